//! LAPACK's steps for a whole eigenproblem on one rank. Matrices are column-major, and only their
//! lower triangles are read.

use std::ffi::{c_char, c_void};

use ndarray::ArrayRef2;
use num_complex::{Complex32, Complex64};

use super::blas::{Int, int, leading, letter, routines};
use super::{Buffer, Cpu, Matrix, Real, Scalar};

/// Workspace for each row or column, enough for LAPACK's usual block size.
const BLOCK: usize = 32;
/// What applying reflectors in blocks needs besides, for their triangular factor.
const FACTOR_WORDS: usize = 65 * 64;

routines! {
    /// The LAPACK routines for whole problems. A void pointer is to the real type.
    Serial from lapack_sys {
        hetrd(
            uplo: *const c_char, n: *const Int, a: *mut Self, lda: *const Int, d: *mut c_void,
            e: *mut c_void, tau: *mut Self, work: *mut Self, lwork: *const Int, info: *mut Int
        ) = ssytrd_ dsytrd_ chetrd_ zhetrd_;
        unmtr(
            side: *const c_char, uplo: *const c_char, op: *const c_char, m: *const Int,
            n: *const Int, a: *mut Self, lda: *const Int, tau: *const Self, c: *mut Self,
            ldc: *const Int, work: *mut Self, lwork: *const Int, info: *mut Int
        ) = sormtr_ dormtr_ cunmtr_ zunmtr_;
        sterf(n: *const Int, d: *mut c_void, e: *mut c_void, info: *mut Int)
            = ssterf_ dsterf_ ssterf_ dsterf_;
        stedc(
            job: *const c_char, n: *const Int, d: *mut c_void, e: *mut c_void, z: *mut c_void,
            ldz: *const Int, work: *mut c_void, lwork: *const Int, iwork: *mut Int,
            liwork: *const Int, info: *mut Int
        ) = sstedc_ dstedc_ sstedc_ dstedc_;
    }
}

/// `A = Q T Q^H`, with `T` real and tridiagonal.
pub struct Tridiagonalized<T: Scalar> {
    reflectors: Matrix<T>,
    tau: Buffer<T>,
    diagonal: Vec<T::Real>,
    off_diagonal: Vec<T::Real>,
}

impl<T: Scalar> Tridiagonalized<T> {
    pub fn new(cpu: &Cpu, mut a: Matrix<T>) -> Self {
        let order = a.nrows();
        assert!(order > 0 && a.is_square());
        let [mut diagonal, mut off_diagonal] = [0; 2].map(|_| vec![T::Real::of(0.0); order]);
        let (mut tau, mut work) = (cpu.buffer(order), cpu.scratch(BLOCK * order));
        let (n, lda, lwork, mut info) = (int(order), leading(&a), int(work.len()), 0);
        let (d, e) = (diagonal.as_mut_ptr().cast(), off_diagonal.as_mut_ptr().cast());
        let (entries, factors, work) = (a.as_mut_ptr(), tau.as_mut_ptr(), work.as_mut_ptr());
        // SAFETY: the matrix is square, each vector has `order` entries, and `work` has `lwork`.
        unsafe {
            T::hetrd(&letter(b'L'), &n, entries, &lda, d, e, factors, work, &lwork, &mut info)
        };
        assert_eq!(info, 0);
        Self { reflectors: a, tau, diagonal, off_diagonal }
    }

    /// All eigenvalues, ascending, unless the iteration fails.
    pub fn eigenvalues(&self) -> Option<Vec<T::Real>> {
        let (mut values, mut spoilt, mut info) =
            (self.diagonal.clone(), self.off_diagonal.clone(), 0);
        let (n, d, e) = (int(values.len()), values.as_mut_ptr(), spoilt.as_mut_ptr());
        // SAFETY: both vectors have `n` reals.
        unsafe { T::sterf(&n, d.cast(), e.cast(), &mut info) };
        (info == 0).then_some(values)
    }

    /// All eigenvectors of `T`, by ascending eigenvalue, unless the iteration fails.
    pub fn tridiagonal_vectors(&self, cpu: &Cpu) -> Option<Matrix<T::Real>> {
        let order = self.diagonal.len();
        let (mut d, mut e) = (self.diagonal.clone(), self.off_diagonal.clone());
        let mut vectors = cpu.matrix::<T::Real>(order, order);
        let mut reals = cpu.scratch::<T::Real>(1 + 4 * order + order * order);
        let mut integers = cpu.scratch(3 + 5 * order);
        let (n, lwork, liwork, mut info) = (int(order), int(reals.len()), int(integers.len()), 0);
        let [d, e, z, work] =
            [d.as_mut_ptr(), e.as_mut_ptr(), vectors.as_mut_ptr(), reals.as_mut_ptr()]
                .map(<*mut _>::cast);
        let iwork = integers.as_mut_ptr();
        // SAFETY: the workspaces have the sizes that STEDC documents for this job.
        unsafe {
            T::stedc(&letter(b'I'), &n, d, e, z, &n, work, &lwork, iwork, &liwork, &mut info)
        };
        (info == 0).then_some(vectors)
    }

    /// `vectors = Q vectors`.
    pub fn back_transform(&mut self, cpu: &Cpu, vectors: &mut ArrayRef2<T>) {
        assert_eq!(vectors.nrows(), self.tau.len());
        let mut work = cpu.scratch(BLOCK * vectors.ncols() + FACTOR_WORDS);
        let (m, n, lwork) = (int(vectors.nrows()), int(vectors.ncols()), int(work.len()));
        let (lda, ldc, mut info) = (leading(&self.reflectors), leading(vectors), 0);
        let [side, uplo, op] = [b'L', b'L', b'N'].map(letter);
        let (a, tau) = (self.reflectors.as_mut_ptr(), self.tau.as_ptr());
        let (c, work) = (vectors.as_mut_ptr(), work.as_mut_ptr());
        // SAFETY: the reflectors are HETRD's, of the order of the vectors, and `work` has `lwork`.
        unsafe {
            T::unmtr(&side, &uplo, &op, &m, &n, a, &lda, tau, c, &ldc, work, &lwork, &mut info)
        };
        assert_eq!(info, 0);
    }
}
