//! How much memory the process holds, and how much it could have.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;

/// Bytes that `ulimit -v` allows. Stacks and node stores count against it even while untouched.
pub static ADDRESS_SPACE: LazyLock<Option<u64>> =
    LazyLock::new(|| figure("/proc/self/limits".as_ref(), "Max address space"));

/// Stack size of a thread that walks trees or BDDs. Only the pages it touches cost memory.
pub fn stack_bytes() -> usize {
    ADDRESS_SPACE.map_or(u64::MAX, |bytes| bytes / 64).min(256 << 20) as usize
}

/// Keeps glibc from reserving 64 MiB of heap for each thread, if address space is short.
pub fn share_heaps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if ADDRESS_SPACE.is_some() {
        use std::ffi::c_int;
        const M_ARENA_MAX: c_int = -8;
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_ARENA_MAX, 1);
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
