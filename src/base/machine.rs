//! What this process may use: what its job was given, not what the node has.

use sysinfo::{
    MemoryRefreshKind, Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate,
    RefreshKind, System,
};

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value > 0)
}

/// The CPUs that the affinity mask, the cgroup's quota and Slurm allow.
pub fn cpus() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let granted = variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE"));
    granted.map_or(allowed, |granted| allowed.min(granted as usize))
}

/// The bytes that the machine, the cgroup and Slurm allow.
pub fn memory() -> f64 {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let installed = System::new_with_specifics(ram).ok().map(|system| system.total_memory());
    let cgroup = inspect(std::process::id(), |process| process?.cgroup_limits());
    let mebibytes = variable("SLURM_MEM_PER_NODE")
        .or_else(|| Some(variable("SLURM_MEM_PER_CPU")?.saturating_mul(cpus() as u64)));
    let granted = mebibytes.map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let limits = [installed, cgroup.map(|limits| limits.total_memory), granted];
    let least = limits.into_iter().flatten().filter(|&bytes| bytes > 0).min();
    least.map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// Whether a process of this host is known to have ended.
pub fn has_ended(pid: u32) -> bool {
    let is_over = |process: &Process| process.status() == ProcessStatus::Zombie;
    inspect(pid, |process| Some(process.is_none_or(is_over))).unwrap_or(false)
}

pub fn host_name() -> String {
    System::host_name().unwrap_or_default()
}

fn inspect<T>(pid: u32, look: impl FnOnce(Option<&Process>) -> Option<T>) -> Option<T> {
    let (mut system, pid) = (System::new().ok()?, Pid::from_u32(pid));
    let nothing = ProcessRefreshKind::nothing();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, nothing);
    look(system.process(pid))
}
