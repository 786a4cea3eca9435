//! Executable memory, as the kernel reports it.

use std::process::Command;

use lrmix_jit::Tiering;

use crate::observe::{Pace, link, observe};
use crate::support::{IMPATIENT, engine, started};

const SUM: &str = "fn main(n) { sum(n, 0) }
    memo fn sum(n, dynamic total) { if n == 0 { total } else { sum(n - 1, total + n) } }";

/// The bytes that are executable and come from no file. None may be writable.
fn executable_bytes() -> u64 {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let size = |line: &str| {
        let [range, permissions, _, _, inode, ..] = line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        assert!(!permissions.contains("wx"), "{line}");
        let address = |hex| u64::from_str_radix(hex, 16).unwrap();
        let (start, end) = range.split_once('-').unwrap();
        if permissions.contains('x') && inode == "0" { address(end) - address(start) } else { 0 }
    };
    maps.lines().map(size).sum()
}

/// Whether this process runs nothing but the test `name`. If not, runs one that does.
pub fn is_alone(name: &str) -> bool {
    if std::env::args().any(|argument| argument == "--exact")
        && std::env::args().any(|argument| argument == name)
    {
        return true;
    }
    let output = Command::new(std::env::current_exe().unwrap()).args(["--exact", name]).output();
    let report = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(report.contains("ok. 1 passed"), "{report}");
    false
}

#[test]
fn code_lives_as_long_as_a_machine_and_no_longer() {
    if !is_alone("memory::code_lives_as_long_as_a_machine_and_no_longer") {
        return;
    }
    let before = executable_bytes();
    for tiering in [Tiering::Eager, IMPATIENT].repeat(20) {
        let mut machine = started(&engine(&link(SUM), &[], tiering), &[100]);
        assert_eq!(observe(&mut machine, b"", Pace::AtOnce).end, Ok(vec![5050]));
        assert!(executable_bytes() > before);
        drop(machine);
        assert_eq!(executable_bytes(), before);
    }
}
