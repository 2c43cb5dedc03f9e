//! Makes ScaLAPACK's 20 drivers from `table.rs`.

use std::ffi::c_char;

use num_complex::{Complex32, Complex64};

use super::call::Call;
use super::routine::Routine;
use super::types::Int;

type Letter = c_char;
type In<X> = *const X;
type Out<X> = *mut X;
type InArray<X> = *const X;
type Array<X> = *mut X;

/// Defines `Pointers`, and `type_of!`, which gives an argument's type from its name.
macro_rules! arguments {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// The arguments of a call, unread. Those that its routine lacks are null.
        #[derive(Default)]
        #[allow(dead_code, reason = "no call needs ABSTOL or ORFAC")]
        pub struct Pointers<T, R> {
            $($(#[$doc])* pub $name: $type,)*
            /// Only `eig25d_solve` has it: the code of `T`.
            pub scalar: In<Int>,
        }

        macro_rules! type_of {
            $(($name) => { $type };)*
        }
    };
}

macro_rules! drivers {
    ($(#[$doc:meta] $s:ident $d:ident $c:ident $z:ident:
        $($before:ident)* { $($complex:ident)* } $($after:ident)*;)*
    ) => {$(
        driver!($s, f32, f32: $($before)* $($after)*);
        driver!($d, f64, f64: $($before)* $($after)*);
        driver!($c, Complex32, f32: $($before)* $($complex)* $($after)*);
        driver!($z, Complex64, f64: $($before)* $($complex)* $($after)*);
    )*};
}

macro_rules! driver {
    ($name:ident, $scalar:ty, $real:ty: $($argument:ident)*) => {
        const _: () = {
            type T = $scalar;
            type R = $real;
            const ROUTINE: Routine = Routine {
                name: stringify!($name).split_at("eig25d_".len()).1,
                arguments: &[$(stringify!($argument)),*],
            };

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: type_of!($argument)),*) {
                let pointers = Pointers::<T, R> { $($argument,)* ..Default::default() };
                // SAFETY: ScaLAPACK's contract asks no less of the caller than `Call` does.
                unsafe { Call::new(&ROUTINE, pointers) }.serve_as_driver();
            }
        };
    };
}

include!("table.rs");
