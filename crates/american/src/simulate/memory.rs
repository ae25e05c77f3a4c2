//! Whether the machine can hold what a method is about to store.

use std::fs::read_to_string;

use crate::Error;

/// Less than this is not worth asking about.
const SMALL: usize = 32 << 20;

/// Refuses work that would hold `bytes` of `what`, where the allocator would abort the process or
/// the system would kill it. `advice` says what to lower.
pub(crate) fn require(bytes: usize, what: &str, advice: &str) -> Result<(), Error> {
    // Blocks have padding and scratch rows besides.
    let wanted = bytes.saturating_add(bytes / 4);
    if bytes < SMALL || (free().is_none_or(|free| wanted <= free) && can_reserve(wanted)) {
        return Ok(());
    }
    Err(Error::unsupported(format!(
        "{what} need about {} MiB of memory, which is more than is free; {advice}",
        wanted >> 20
    )))
}

fn can_reserve(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may remove an allocation that nothing uses.
    std::hint::black_box(&mut probe);
    is_granted
}

/// Linux grants memory that it does not have, so there the machine's and the container's limits
/// are read.
fn free() -> Option<usize> {
    let machine = read_to_string("/proc/meminfo").ok()?;
    let entry =
        |name: &str| machine.split_once(name)?.1.split_whitespace().next()?.parse::<usize>().ok();
    let kibibytes: usize = entry("MemAvailable:")? + entry("SwapFree:").unwrap_or(0);
    let container = read_to_string("/sys/fs/cgroup/memory.max").ok();
    let container = container.and_then(|limit| limit.trim().parse().ok()).unwrap_or(usize::MAX);
    Some(kibibytes.saturating_mul(1024).min(container))
}

#[cfg(test)]
mod tests {
    #[test]
    fn more_than_any_machine_has_is_refused() {
        let refusal = super::require(usize::MAX / 4, "the paths", "use fewer").unwrap_err();
        assert!(refusal.to_string().contains("more than is free; use fewer"));
        assert!(super::require(super::SMALL, "the paths", "use fewer").is_ok());
    }
}
