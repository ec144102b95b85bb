//! Peak memory, on systems that report it as Linux does.

/// Runs `work`, and prints the most memory that the process held meanwhile.
pub fn with_peak(work: impl FnOnce()) {
    // This sets the recorded peak back to the present size. Where it cannot, the peak is that of the whole run.
    let _ = std::fs::write("/proc/self/clear_refs", "5");
    work();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
}
