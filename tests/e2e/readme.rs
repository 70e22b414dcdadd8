//! The commands that the README shows.

use crate::harness::{Sandbox, require_fuse};

#[test]
fn the_tour_in_the_readme_works_as_it_is_written() {
    if !require_fuse() {
        return;
    }
    let blocks = include_str!("../../README.md").split("```sh\n").skip(1);
    let blocks = blocks.filter_map(|rest| rest.split("```").next());
    // What cargo does is not for a test to do again.
    let lines = blocks.flat_map(str::lines).filter(|line| !line.starts_with("cargo "));
    let script = lines.collect::<Vec<_>>().join("\n");
    let sandbox = Sandbox::new();
    sandbox.ok(concat!("cp -r '", env!("CARGO_MANIFEST_DIR"), "/../docs' ."));
    let output =
        sandbox.ok(&format!("trap 'binar unmount mnt 2>/dev/null || true' EXIT\n{script}"));
    assert!(output.contains("docs/usage.md\n"), "{output}");
    sandbox.assert_same("docs", "out/docs");
}
