//! The table of stages for `check --profile`.

use std::time::Duration;

use crate::checker::profile::row;

/// The wall time of each stage, and the peak memory.
pub fn stages(times: &[(&str, Duration)]) -> String {
    let mut table = String::from("Stages\n");
    table.extend(times.iter().map(|&(stage, time)| row(time, stage)));
    let mut total = format!("in all, on {} threads", rayon::current_num_threads());
    if let Some(kibibytes) = peak_memory() {
        total += &format!(", in at most {} MiB", kibibytes.div_ceil(1024));
    }
    table + &row(times.iter().map(|&(_, time)| time).sum(), &total)
}

/// In KiB, on systems that tell.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}
