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

/// The `Q` of `A = Q T Q^H`, as a product of reflectors.
pub struct Similarity<T: 'static> {
    reflectors: Matrix<T>,
    tau: Buffer<T>,
}

/// Returns `Q`, and the real tridiagonal `T` as its diagonal, its off-diagonal and a zero.
pub fn tridiagonalize<T: Scalar>(cpu: &Cpu, mut a: Matrix<T>) -> (Similarity<T>, Vec<T::Real>) {
    let order = a.nrows();
    assert!(order > 0 && a.is_square());
    let mut diagonals = vec![T::Real::of(0.0); 2 * order];
    let (mut tau, mut work) = (cpu.buffer(order), cpu.scratch(BLOCK * order));
    let ((n, d, e), lda, lwork, mut info) =
        (halves(&mut diagonals), leading(&a), int(work.len()), 0);
    let (entries, factors, work) = (a.as_mut_ptr(), tau.as_mut_ptr(), work.as_mut_ptr());
    // SAFETY: the matrix is square, each vector has `order` entries, and `work` has `lwork`.
    unsafe { T::hetrd(&letter(b'L'), &n, entries, &lda, d, e, factors, work, &lwork, &mut info) };
    assert_eq!(info, 0);
    (Similarity { reflectors: a, tau }, diagonals)
}

/// LAPACK's N, D and E.
fn halves<R>(diagonals: &mut [R]) -> (Int, *mut c_void, *mut c_void) {
    let (d, e) = diagonals.split_at_mut(diagonals.len() / 2);
    (int(d.len()), d.as_mut_ptr().cast(), e.as_mut_ptr().cast())
}

/// All eigenvalues of `T`, ascending, unless the iteration fails.
pub fn tridiagonal_values<R: Real>(mut diagonals: Vec<R>) -> Option<Vec<R>> {
    let ((n, d, e), mut info) = (halves(&mut diagonals), 0);
    // SAFETY: both halves have `n` reals.
    unsafe { R::sterf(&n, d, e, &mut info) };
    diagonals.truncate(diagonals.len() / 2);
    (info == 0).then_some(diagonals)
}

/// All eigenvectors of `T`, by ascending eigenvalue, unless the iteration fails.
pub fn tridiagonal_vectors<R: Real>(cpu: &Cpu, mut diagonals: Vec<R>) -> Option<Matrix<R>> {
    let order = diagonals.len() / 2;
    let mut vectors = cpu.matrix::<R>(order, order);
    let mut reals = cpu.scratch::<R>(1 + 4 * order + order * order);
    let mut integers = cpu.scratch(3 + 5 * order);
    let ((n, d, e), lwork, liwork) =
        (halves(&mut diagonals), int(reals.len()), int(integers.len()));
    let (z, work) = (vectors.as_mut_ptr().cast(), reals.as_mut_ptr().cast());
    let (iwork, mut info) = (integers.as_mut_ptr(), 0);
    // SAFETY: the workspaces have the sizes that STEDC documents for this job.
    unsafe { R::stedc(&letter(b'I'), &n, d, e, z, &n, work, &lwork, iwork, &liwork, &mut info) };
    (info == 0).then_some(vectors)
}

impl<T: Scalar> Similarity<T> {
    /// `vectors = Q vectors`.
    pub fn apply(&mut self, cpu: &Cpu, vectors: &mut ArrayRef2<T>) {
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
