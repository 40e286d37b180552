//! How much memory the process holds, and how much it could have.

mod refusal;
pub mod stack;

pub use refusal::{Allocator, fallibly, filled, reserve};
pub(super) use refusal::{Watched, was_refused};
pub use stack::lane_bytes as stack_bytes;

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;

/// Each `ulimit` that counts memory before it is touched, with the line that tells its use.
static ULIMITS: LazyLock<Vec<(u64, &str)>> = LazyLock::new(|| {
    let lines = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    let limit = |(limit, used)| Some((figure("/proc/self/limits".as_ref(), limit)?, used));
    lines.into_iter().filter_map(limit).collect()
});

static NEVER_OVERCOMMITS: LazyLock<bool> =
    LazyLock::new(|| figure("/proc/sys/vm/overcommit_memory".as_ref(), "") == Some(2));

/// Bytes that the process may reserve in all, if stacks and tables count even while untouched: under
/// `ulimit -v`, under `ulimit -d`, or on a machine that does not overcommit.
pub static ADDRESS_SPACE: LazyLock<Option<u64>> =
    LazyLock::new(|| ULIMITS.iter().map(|(limit, _)| *limit).chain(uncommitted()).min());

/// What is left of [`ADDRESS_SPACE`] now.
pub fn unreserved() -> Option<u64> {
    let used = |key| figure("/proc/self/status".as_ref(), key).unwrap_or(0) << 10;
    ULIMITS.iter().map(|(limit, key)| limit.saturating_sub(used(key))).chain(uncommitted()).min()
}

fn uncommitted() -> Option<u64> {
    let kib = |key| NEVER_OVERCOMMITS.then(|| figure("/proc/meminfo".as_ref(), key))?;
    Some(kib("CommitLimit:")?.saturating_sub(kib("Committed_AS:")?) << 10)
}

/// Keeps glibc from reserving 64 MiB of heap for each thread, if address space is short.
pub fn share_heaps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if ADDRESS_SPACE.is_some() {
        // SAFETY: this only sets a parameter, under the allocator's own lock.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Bytes resident now.
pub fn resident() -> Option<u64> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem as u64)
}

/// The most bytes that were ever resident; where the system does not say, those resident now.
pub fn peak() -> Option<u64> {
    figure("/proc/self/status".as_ref(), "VmHWM:").map(|kib| kib << 10).or_else(resident)
}

/// A limit that the process can overshoot by a quarter and still fit the machine and its cgroups.
/// Only Linux tells.
pub fn spare() -> Option<u64> {
    let machine = figure("/proc/meminfo".as_ref(), "MemAvailable:").map(|kib| kib << 10);
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let free = machine.into_iter().chain(cgroup_room("/sys/fs/cgroup".as_ref(), &groups)).min()?;
    Some((free + resident().unwrap_or(0)) / 5 * 4)
}

/// The least room in any memory cgroup that holds the process, of either version.
fn cgroup_room(root: &Path, memberships: &str) -> Option<u64> {
    let room_along = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files) = match controllers {
            "" => (root.to_owned(), ["memory.max", "memory.current", "inactive_file "]),
            _ if controllers.split(',').any(|name| name == "memory") => (
                root.join("memory"),
                ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "],
            ),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| room(&mount.join(group), files)).min()
    };
    memberships.lines().filter_map(room_along).min()
}

/// The kernel gives up cached files on demand, so they count as free.
fn room(group: &Path, [limit, usage, cached]: [&str; 3]) -> Option<u64> {
    let limit = figure(&group.join(limit), "")?;
    let usage = figure(&group.join(usage), "").unwrap_or(0);
    let cached = figure(&group.join("memory.stat"), cached).unwrap_or(0);
    Some(limit.saturating_sub(usage.saturating_sub(cached)))
}

/// The number that follows a key at the start of a line.
fn figure(file: &Path, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)], memberships: &str) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        cgroup_room(root.path(), memberships)
    }

    #[test]
    fn the_tightest_enclosing_cgroup_decides() {
        let files = [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "1000\n"),
            ("a/memory.current", "400\n"),
            ("a/memory.stat", "anon 300\ninactive_file 100\n"),
            ("memory.max", "5000\n"),
        ];
        assert_eq!(room_with(&files, "0::/a/b\n"), Some(700));
        assert_eq!(room_with(&files[..1], "0::/a/b\n"), None);
    }

    #[test]
    fn the_first_version_is_read_too() {
        let files =
            [("memory/memory.limit_in_bytes", "900"), ("memory/memory.usage_in_bytes", "50")];
        assert_eq!(room_with(&files, "5:cpu:/x\n4:memory:/docker/x\n"), Some(850));
    }
}
