//! The host's LAPACK, on column-major views.

use ndarray::ArrayRef2;
use num_complex::{Complex32, Complex64};

use super::blas::{Int, int, leading, routines};
use super::{Cpu, Matrix, Scalar};

routines! {
    /// The LAPACK routines of one scalar type.
    Lapack from lapack_sys {
        geqrt(
            m: *const Int, n: *const Int, block: *const Int, a: *mut Self, lda: *const Int,
            t: *mut Self, ldt: *const Int, work: *mut Self, info: *mut Int
        ) = sgeqrt_ dgeqrt_ cgeqrt_ zgeqrt_;
    }
}

/// Householder QR in place: `R` on and above the diagonal, `Y` below it with ones implied.
/// Returns the upper triangular `T` of `Q = I - Y T Y^H`, of order `min(rows, cols)`.
pub fn factor_qr<T: Scalar>(cpu: &Cpu, a: &mut ArrayRef2<T>) -> Matrix<T> {
    let order = a.nrows().min(a.ncols());
    let mut t = cpu.matrix(order, order);
    if order > 0 {
        let mut work = cpu.scratch(order * a.ncols());
        let (m, n, block, lda, mut info) =
            (int(a.nrows()), int(a.ncols()), int(order), leading(a), 0);
        let (a, t) = (a.as_mut_ptr(), t.as_mut_ptr());
        // SAFETY: `t` and `work` have the sizes that one block of `order` reflectors needs.
        unsafe { T::geqrt(&m, &n, &block, a, &lda, t, &block, work.as_mut_ptr(), &mut info) };
        assert_eq!(info, 0);
    }
    t
}
