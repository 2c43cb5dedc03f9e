#!/usr/bin/env bash
# exports.sh LIBDIR: the shared libraries have their SONAMEs, and export exactly these symbols.
set -euo pipefail

drivers=({pssy,pdsy,pche,pzhe}{ev,evd,evr,evx,gvx})
handle=(create create_from_blacs destroy error_text local_shape report set set_progress solve)

expect() { # LIBRARY SYMBOL...
    objdump -p "$1" | grep -E "SONAME +${1##*/}\.0$"
    diff <(printf '%s\n' "${@:2}" | sort) <(nm -D --defined-only -j "$1" | sort)
}

expect "$1/libeig25d.so" "${drivers[@]/#/eig25d_}" "${handle[@]/#/eig25d_}"
expect "$1/libeig25d_scalapack.so" "${drivers[@]/%/_}"
