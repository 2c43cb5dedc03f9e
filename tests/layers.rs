//! The rules of `docs/architecture.md` on which module may do what.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top to the bottom.
const LAYERS: [&str; 9] =
    ["abi", "solver", "plan", "reduction", "tridiagonal", "dense", "layout", "comm", "kernel"];

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|end| end == "rs").then_some(path)),
    }
}

/// The files of `layer` that have `text` outside comments and tests.
fn users(layer: &str, text: &str) -> Vec<PathBuf> {
    let mut files = sources(Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
    assert!(!files.is_empty(), "{layer} has no source");
    files.retain(|file| {
        let is_test = file.ends_with("tests.rs") || file.parent().unwrap().ends_with("tests");
        let source = fs::read_to_string(file).unwrap();
        let product = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        !is_test && product.lines().any(|line| line.split("//").next().unwrap().contains(text))
    });
    files
}

fn assert_only_in(allowed: &[&str], text: &str) {
    for layer in LAYERS.iter().filter(|layer| !allowed.contains(layer)) {
        assert_eq!(users(layer, text), [""; 0].map(PathBuf::from), "these have {text:?}");
    }
}

#[test]
fn a_module_imports_only_from_those_below_it() {
    for (depth, layer) in LAYERS.iter().enumerate() {
        assert_only_in(&LAYERS[..=depth], &format!("crate::{layer}"));
    }
    // This form would hide an import from the search above.
    assert_only_in(&[], "crate::{");
    assert!(!users("solver", "crate::plan").is_empty());
}

#[test]
fn unsafe_code_and_mpi_stay_in_their_modules() {
    assert_only_in(&["abi", "comm", "kernel"], "unsafe");
    assert_only_in(&["abi", "comm"], "mpi::ffi");
}
