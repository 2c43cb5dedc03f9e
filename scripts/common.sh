# shellcheck shell=bash
# Sourced by the other scripts: moves to the project's root, and prepares the machine and MPI.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
build=$root/build
prefix=$build/prefix
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# Lets Open MPI run as root and on fewer cores than ranks, and keeps it on this machine.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_osc=^ucx
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

die() {
    printf '%s\n' "$@" >&2
    exit 1
}

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
    local output
    output=$("$@" 2>&1) || die "$output" "failed: $*"
}

is_debian() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# install_packages PACKAGE...: installs those of these Debian packages that are missing.
install_packages() {
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "As root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    step "installing ${missing[*]}"
    quietly "${as_root[@]}" apt-get update
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

# Makes sure of everything that the build needs.
install_prerequisites() {
    command -v cargo >/dev/null || die "Install Rust first: https://rustup.rs"
    if is_debian; then
        install_packages cmake make g++ gfortran pkg-config libclang-dev \
            openmpi-bin libopenmpi-dev libopenblas-dev libscalapack-openmpi-dev
        return
    fi
    local tool
    for tool in cmake make c++ gfortran pkg-config mpicc mpirun; do
        command -v $tool >/dev/null || die \
            "$tool is missing. The build needs CMake 3.22, make, C++ and Fortran compilers," \
            "pkg-config, libclang, Open MPI, OpenBLAS and ScaLAPACK, with their headers. On Fedora:" \
            "  dnf install cmake make gcc-c++ gcc-gfortran pkgconf clang-devel openmpi-devel \\" \
            "    openblas-devel scalapack-openmpi-devel && module load mpi/openmpi-$(uname -m)"
    done
}

# build_project SOURCE BUILD [CMAKE OPTION...]: configures and builds, with warnings as errors.
build_project() {
    local warnings="-Wall -Wextra -pedantic -Werror"
    quietly cmake -S "$1" -B "$2" -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_FLAGS="$warnings" \
        -DCMAKE_CXX_FLAGS="$warnings" -DCMAKE_Fortran_FLAGS="$warnings -std=f2018" "${@:3}"
    quietly cmake --build "$2" --parallel "$(env -u OMP_NUM_THREADS nproc)"
}

# Installs a release build under $prefix. It shares its Cargo folder with plain `cargo`.
install_library() {
    step "building the library, which takes a few minutes the first time"
    build_project . "$build/library" -DEIG25D_CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}"
    rm -rf "$prefix"
    quietly cmake --install "$build/library" --prefix "$prefix"
}
