//! Names the host's BLAS and LAPACK: `EIG25D_LINK`, which CMake sets, or else OpenBLAS.

use std::path::Path;

fn main() {
    println!("cargo::rerun-if-env-changed=EIG25D_LINK");
    let libraries = std::env::var("EIG25D_LINK").unwrap_or_else(|_| "-lopenblas".into());
    libraries.split(',').map(str::trim).filter(|item| !item.is_empty()).for_each(link);
}

/// `item` is `-lNAME`, `-LFOLDER` or the path of a library.
fn link(item: &str) {
    let path = Path::new(item);
    if let Some(name) = item.strip_prefix("-l") {
        println!("cargo::rustc-link-lib={name}");
    } else if let Some(folder) = item.strip_prefix("-L") {
        println!("cargo::rustc-link-search=native={folder}");
    } else if let (true, Some(folder), Some(file)) =
        (path.is_file(), path.parent(), path.file_name())
    {
        // As a `dylib`, even an archive stays out of `libeig25d.a`: the host has the only copy.
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-lib=dylib:+verbatim={}", file.display());
    } else {
        println!("cargo::error=EIG25D_LINK: {item} is not -lNAME, -LFOLDER or a library's path");
    }
}
