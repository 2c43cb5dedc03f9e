//! Local arithmetic: scalars, memory, threads, BLAS and LAPACK, and the SIMD kernels.

pub mod blas;
mod cpu;
mod gemm;
pub mod lapack;
mod matrix;
mod memory;
mod scalar;
pub mod simd;
mod small_gemm;
pub mod triangular;

pub use cpu::Cpu;
pub use gemm::{Operand, adjoint, conjugate};
pub use matrix::Matrix;
pub use memory::{Arena, Buffer};
pub use scalar::{Real, Scalar};
pub use simd::Isa;
