//! How much more memory the system will give, as far as Linux tells. Elsewhere nothing is known.

use std::path::Path;

/// In bytes, or `usize::MAX` where there is no known limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryAtHand {
    /// What the node and the control groups have left, for all their processes together.
    pub physical: usize,
    /// What this process may still map.
    pub address_space: usize,
}

/// Where a version of control groups is mounted, and what it calls things.
struct Hierarchy {
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The usage counts cached files, which give way on demand.
    caches: [&'static str; 2],
}

const UNIFIED: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    caches: ["active_file", "inactive_file"],
};
const LEGACY: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    caches: ["total_active_file", "total_inactive_file"],
};

/// Reads a few system files, which takes some tenths of a millisecond.
pub fn memory_at_hand() -> MemoryAtHand {
    at_hand_from(&|path| std::fs::read_to_string(path).unwrap_or_default())
}

/// The text of a file, which is empty if there is none.
type Read<'a> = &'a dyn Fn(&Path) -> String;

fn at_hand_from(read: Read<'_>) -> MemoryAtHand {
    let field = |path: &str, label| number_after(&read(Path::new(path)), label);
    let node = field("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let groups = read(Path::new("/proc/self/cgroup"));
    let groups = groups.lines().filter_map(|line| left_in_groups(read, line));
    let mappable = field("/proc/self/limits", "Max address space").map(|limit| {
        limit.saturating_sub(field("/proc/self/status", "VmSize:").unwrap_or(0) << 10)
    });
    MemoryAtHand {
        physical: groups.chain(node).min().unwrap_or(usize::MAX),
        address_space: mappable.unwrap_or(usize::MAX),
    }
}

/// The least that is left in the group on a line of `/proc/self/cgroup` and in those around it.
fn left_in_groups(read: Read<'_>, line: &str) -> Option<usize> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let Hierarchy { root, limit, usage, caches } = match controllers {
        "" => UNIFIED,
        _ if controllers.split(',').any(|name| name == "memory") => LEGACY,
        _ => return None,
    };
    let left = |group: &Path| {
        let file = |name| read(&Path::new(root).join(group).join(name));
        let (limit, usage) = (number_after(&file(limit), "")?, number_after(&file(usage), "")?);
        let statistics = file("memory.stat");
        let cached = caches.iter().filter_map(|label| number_after(&statistics, label)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cached)))
    };
    Path::new(group).ancestors().filter_map(left).min()
}

/// The number that follows `label` at the start of a line.
fn number_after(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_hand(files: &[(&str, &str)]) -> (usize, usize) {
        let found = at_hand_from(&|path| {
            let file = files.iter().find(|(name, _)| Path::new(name) == path);
            file.map_or("", |(_, text)| text).to_owned()
        });
        (found.physical, found.address_space)
    }

    #[test]
    fn the_tightest_limit_counts_and_cached_files_do_not() {
        let files = [
            ("/proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   100 kB\n"),
            ("/proc/self/limits", "Max address space   50000   unlimited   bytes\n"),
            ("/proc/self/status", "VmPeak: 30 kB\nVmSize: 10 kB\n"),
            ("/proc/self/cgroup", "4:cpu,memory:/batch\n0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "9000\n"),
            ("/sys/fs/cgroup/job/memory.current", "8000\n"),
            ("/sys/fs/cgroup/job/memory.stat", "inactive_file 300\nactive_file 20\n"),
            ("/sys/fs/cgroup/memory/batch/memory.limit_in_bytes", "700\n"),
            ("/sys/fs/cgroup/memory/batch/memory.usage_in_bytes", "200\n"),
        ];
        assert_eq!(at_hand(&[]), (usize::MAX, usize::MAX));
        assert_eq!(at_hand(&files[..3]), (102_400, 39_760));
        assert_eq!(at_hand(&files[..8]).0, 1320);
        assert_eq!(at_hand(&files).0, 500);
    }
}
