//! The keys of the `file` stream.

use crate::base::error::Result;
use crate::base::settings::{Node, Place, Table, Value, parse};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    /// Text, with a separator that is still to be found, or else this one.
    Delimited(Option<u8>),
    Parquet,
    Libsvm,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scaling {
    #[default]
    None,
    MaxAbs,
    Standard,
}

/// Which file, and how to parse it. Problems that agree on this share one pass over it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileOptions {
    pub path: String,
    pub format: Option<Format>,
    pub header: Option<bool>,
}

/// How a file's columns become rounds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ColumnOptions {
    pub target: Option<String>,
    pub positive: Option<String>,
    pub features: Option<Vec<String>>,
    pub ignore: Vec<String>,
    pub intercept: bool,
    pub scaling: Scaling,
    pub prices: bool,
}

/// Where some keys stand in the experiment file, for errors that show only once the data are read.
#[derive(Clone, Debug)]
pub struct FileKeyPlaces {
    pub path: Place,
    pub target: Place,
    pub positive: Place,
    pub columns: Place,
}

#[derive(Clone, Debug)]
pub struct FileStream {
    pub file: FileOptions,
    pub columns: ColumnOptions,
    pub places: FileKeyPlaces,
    pub shuffle: bool,
}

impl FileStream {
    pub fn read(table: &mut Table) -> Result<Self> {
        let whole = Self::read_whole_file(table)?;
        let options = ColumnOptions::read(table)?;
        let columns = if options.features.is_some() { "features" } else { "ignore" };
        let places = FileKeyPlaces { columns: table.place_of(columns).clone(), ..whole.places };
        Ok(Self {
            file: whole.file,
            columns: options,
            places,
            shuffle: table.or("shuffle", false, parse::flag)?,
        })
    }

    /// Reads only the keys that say which file it is, and takes every column as it stands.
    pub fn read_whole_file(table: &mut Table) -> Result<Self> {
        let path = table.required("path", "\"data.csv\"", parse::name)?;
        let formats = parse::one_of(&["csv", "tsv", "parquet", "libsvm"]);
        let format = table.optional("format", formats)?.map(|format| match format {
            "csv" => Format::Delimited(None),
            "tsv" => Format::Delimited(Some(b'\t')),
            "parquet" => Format::Parquet,
            _ => Format::Libsvm,
        });
        let file = FileOptions { path, format, header: table.optional("header", parse::flag)? };
        let [path, target, positive] =
            ["path", "target", "positive"].map(|key| table.place_of(key).clone());
        let places = FileKeyPlaces { columns: path.clone(), path, target, positive };
        Ok(Self { file, columns: ColumnOptions::default(), places, shuffle: false })
    }
}

impl ColumnOptions {
    fn read(table: &mut Table) -> Result<Self> {
        let target = table.optional("target", column)?;
        let positive = table.optional("positive", class)?;
        let (features, ignore) = (table.names("features", column)?, table.names("ignore", column)?);
        if features.is_some() && ignore.is_some() {
            let cause = "`features` and `ignore` both choose the columns";
            return Err(table.error("ignore", cause, "keep one of the two"));
        }
        let intercept = table.or("intercept", false, parse::flag)?;
        let scaling =
            match table.or("scale", "none", parse::one_of(&["none", "max-abs", "standard"]))? {
                "none" => Scaling::None,
                "max-abs" => Scaling::MaxAbs,
                _ => Scaling::Standard,
            };
        let (ignore, prices) =
            (ignore.unwrap_or_default(), table.or("prices", false, parse::flag)?);
        Ok(Self { target, positive, features, ignore, intercept, scaling, prices })
    }

    /// Every column that it names.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.target.iter().chain(self.features.iter().flatten()).chain(&self.ignore)
    }
}

/// A column's name, or its position.
fn column(key: &str, node: &Node) -> Result<String> {
    match node.value {
        Value::Integer(position) => Ok(position.to_string()),
        _ => parse::text(key, node),
    }
}

fn class(key: &str, node: &Node) -> Result<String> {
    match node.value {
        Value::Flag(flag) => Ok(flag.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => column(key, node),
    }
}
