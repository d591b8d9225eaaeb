//! Reads and writes the values of `#SBATCH` lines.

/// The last minutes of a task's time limit, in which it may already have been told to stop.
pub const UNUSABLE_MINUTES: u64 = super::WARNING_SECONDS / 60 + 1;

pub const DAY_MINUTES: u64 = 24 * 60;

/// A time limit in one of `sbatch`'s forms, rounded up to minutes as Slurm does.
pub fn minutes(text: &str) -> Result<u64, String> {
    let (days, clock) =
        text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let numbers: Option<Vec<u64>> = days
        .into_iter()
        .chain(clock.split(':'))
        .map(|field| field.parse::<u32>().ok().map(u64::from))
        .collect();
    let units: &[u64] = match (days, clock.split(':').count()) {
        (Some(_), ..=3) => &[86_400, 3600, 60, 1],
        (None, ..=2) => &[60, 1],
        (None, 3) => &[3600, 60, 1],
        _ => &[],
    };
    let numbers = numbers.filter(|_| !units.is_empty());
    let numbers = numbers.ok_or("write minutes, H:MM:SS or D-H:MM:SS, as in 90 or 1:30:00")?;
    match numbers.iter().zip(units).map(|(number, unit)| number * unit).sum::<u64>().div_ceil(60) {
        ..=UNUSABLE_MINUTES => Err(format!(
            "a task is stopped up to {UNUSABLE_MINUTES} minutes before its limit, so ask for more"
        )),
        minutes => Ok(minutes),
    }
}

/// Writes a time limit as `H:MM:SS`, with the days in front if there are any.
pub fn clock(minutes: u64) -> String {
    let time = format!("{:02}:{:02}:00", minutes / 60 % 24, minutes % 60);
    if minutes < DAY_MINUTES { time } else { format!("{}-{time}", minutes / DAY_MINUTES) }
}

/// The value of `--mem-per-cpu`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MemoryRequest {
    Mebibytes(u64),
    Omitted,
}

/// `none`, or a size as `sbatch` reads it: a whole number of K, M, G or T, where M is the default.
pub fn memory(text: &str) -> Result<MemoryRequest, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit_kibibytes: Option<u64> = match unit {
        "NONE" if number.is_empty() => return Ok(MemoryRequest::Omitted),
        "K" | "KB" => Some(1),
        "M" | "MB" | "" => Some(1 << 10),
        "G" | "GB" => Some(1 << 20),
        "T" | "TB" => Some(1 << 30),
        _ => None,
    };
    match (number.parse::<u32>(), unit_kibibytes) {
        (Ok(number @ 1..), Some(unit)) => {
            Ok(MemoryRequest::Mebibytes((u64::from(number) * unit).div_ceil(1024)))
        }
        _ => Err("write a positive whole number and its unit, as in 500M or 4G, or write `none`"),
    }
}

/// The name of a partition or an account, with no character that could break its line.
pub fn name(text: &str) -> Result<String, &'static str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.,:@+/".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => Ok(text.into()),
        false => Err("use only letters, digits and _ - . , : @ + /"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_sbatch_reads_them() {
        let forms = ["90", "89:01", "1:30:00", "2-3", "2-3:04", "2-3:04:05"];
        assert_eq!(forms.map(|form| minutes(form).unwrap()), [90, 90, 90, 3060, 3064, 3065]);
        assert!(["", "1h", "2", "1:2:3:4", "-5", "10\n"].iter().all(|bad| minutes(bad).is_err()));
        assert_eq!([clock(90), clock(3065)], ["01:30:00", "2-03:05:00"]);
    }

    #[test]
    fn sizes_are_read_as_sbatch_reads_them() {
        let sizes = ["500", "500M", "100K", "2g", "2GB", "1T"].map(|size| memory(size).unwrap());
        assert_eq!(sizes, [500, 500, 1, 2048, 2048, 1 << 20].map(MemoryRequest::Mebibytes));
        for bad in ["", "G", "0", "-1", "1.5G", "2GiB", "1none", "4G\n", "99999999999T"] {
            assert!(memory(bad).is_err(), "{bad}");
        }
    }
}
