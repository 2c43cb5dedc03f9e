! Written by scripts/bindings from src/abi. Do not edit.
!
! ScaLAPACK's drivers, with ScaLAPACK's argument lists:
!   ibtype  1 for A z = w B z, 2 for A B z = w z, 3 for B A z = w z.
!   jobz    'N' for eigenvalues alone, 'V' for eigenvectors too.
!   range   'A' for all eigenvalues, 'V' for those in (vl, vu], 'I' for numbers il to iu.
!   uplo    'L' or 'U': the triangle of A and B that is given. The other is never touched.
!   n       The order of the problem.
!   a       This rank's piece of the matrix that holds A. It is only read.
!   ia      The row where A starts, from 1.
!   ja      The column where A starts, from 1.
!   desca   The descriptor of a, whose BLACS context names the grid.
!   b       Likewise for the positive definite B, whose triangle returns its Cholesky factor.
!   ib      The row where B starts.
!   jb      The column where B starts.
!   descb   The descriptor of b. Its blocks need not match those of a.
!   vl      With range 'V', the bound below the wanted eigenvalues.
!   vu      With range 'V', the bound that the wanted eigenvalues do not exceed.
!   il      With range 'I', the number of the first wanted eigenvalue, from 1.
!   iu      With range 'I', the number of the last.
!   abstol  Not read: eigenvalues always have full accuracy.
!   m       Returns the number of eigenvalues found.
!   nz      With jobz 'V', returns the number of eigenvectors, which is m.
!   w       Room for n. Returns the eigenvalues, ascending, the same on every rank.
!   orfac   Not read: eigenvectors are always orthogonal.
!   z       With jobz 'V', returns the eigenvectors in the first columns of Z.
!   iz      The row where Z starts.
!   jz      The column where Z starts.
!   descz   The descriptor of z. Its blocks need not match those of a.
!   work    Element 1 returns the least lwork, which is 1: the library allocates what it needs.
!   lwork   The length of work, or -1 to query the three lengths and solve nothing.
!   rwork   As work.
!   lrwork  As lwork.
!   iwork   As work.
!   liwork  As lwork.
!   ifail   With jobz 'V', returns m zeros. With info 16, element 1 is the order of B's failing minor.
!   iclustr With jobz 'V', returns two zeros for each rank.
!   gap     With jobz 'V', returns -1 for each rank.
!   info    Returns 0, or an error code that is the same on every rank.

public :: eig25d_pssyev, eig25d_pdsyev, eig25d_pcheev, eig25d_pzheev, &
  eig25d_pssyevd, eig25d_pdsyevd, eig25d_pcheevd, eig25d_pzheevd, &
  eig25d_pssyevr, eig25d_pdsyevr, eig25d_pcheevr, eig25d_pzheevr, &
  eig25d_pssyevx, eig25d_pdsyevx, eig25d_pcheevx, eig25d_pzheevx, &
  eig25d_pssygvx, eig25d_pdsygvx, eig25d_pchegvx, eig25d_pzhegvx

interface
  !> PSSYEV: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pssyev(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork
    real(c_float) :: a(*), w(*), z(*), work(*)
    integer(eig25d_int) :: info
  end subroutine

  !> PDSYEV: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pdsyev(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork
    real(c_double) :: a(*), w(*), z(*), work(*)
    integer(eig25d_int) :: info
  end subroutine

  !> PCHEEV: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pcheev(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, rwork, lrwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, lrwork
    complex(c_float_complex) :: a(*), z(*), work(*)
    real(c_float) :: w(*), rwork(*)
    integer(eig25d_int) :: info
  end subroutine

  !> PZHEEV: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pzheev(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, rwork, lrwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, lrwork
    complex(c_double_complex) :: a(*), z(*), work(*)
    real(c_double) :: w(*), rwork(*)
    integer(eig25d_int) :: info
  end subroutine

  !> PSSYEVD: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pssyevd(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, liwork
    real(c_float) :: a(*), w(*), z(*), work(*)
    integer(eig25d_int) :: iwork(*), info
  end subroutine

  !> PDSYEVD: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pdsyevd(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, liwork
    real(c_double) :: a(*), w(*), z(*), work(*)
    integer(eig25d_int) :: iwork(*), info
  end subroutine

  !> PCHEEVD: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pcheevd(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, rwork, lrwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, lrwork, &
      liwork
    complex(c_float_complex) :: a(*), z(*), work(*)
    real(c_float) :: w(*), rwork(*)
    integer(eig25d_int) :: iwork(*), info
  end subroutine

  !> PZHEEVD: All eigenvalues, and optionally the eigenvectors.
  subroutine eig25d_pzheevd(jobz, uplo, n, a, ia, ja, desca, w, z, iz, jz, descz, &
      work, lwork, rwork, lrwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), iz, jz, descz(*), lwork, lrwork, &
      liwork
    complex(c_double_complex) :: a(*), z(*), work(*)
    real(c_double) :: w(*), rwork(*)
    integer(eig25d_int) :: iwork(*), info
  end subroutine

  !> PSSYEVR: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pssyevr(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      m, nz, w, z, iz, jz, descz, work, lwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, liwork
    real(c_float) :: a(*), w(*), z(*), work(*)
    real(c_float), intent(in) :: vl, vu
    integer(eig25d_int) :: m, nz, iwork(*), info
  end subroutine

  !> PDSYEVR: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pdsyevr(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      m, nz, w, z, iz, jz, descz, work, lwork, iwork, liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, liwork
    real(c_double) :: a(*), w(*), z(*), work(*)
    real(c_double), intent(in) :: vl, vu
    integer(eig25d_int) :: m, nz, iwork(*), info
  end subroutine

  !> PCHEEVR: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pcheevr(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      m, nz, w, z, iz, jz, descz, work, lwork, rwork, lrwork, iwork, &
      liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, lrwork, liwork
    complex(c_float_complex) :: a(*), z(*), work(*)
    real(c_float), intent(in) :: vl, vu
    integer(eig25d_int) :: m, nz, iwork(*), info
    real(c_float) :: w(*), rwork(*)
  end subroutine

  !> PZHEEVR: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pzheevr(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      m, nz, w, z, iz, jz, descz, work, lwork, rwork, lrwork, iwork, &
      liwork, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, lrwork, liwork
    complex(c_double_complex) :: a(*), z(*), work(*)
    real(c_double), intent(in) :: vl, vu
    integer(eig25d_int) :: m, nz, iwork(*), info
    real(c_double) :: w(*), rwork(*)
  end subroutine

  !> PSSYEVX: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pssyevx(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      abstol, m, nz, w, orfac, z, iz, jz, descz, work, lwork, iwork, &
      liwork, ifail, iclustr, gap, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, liwork
    real(c_float) :: a(*), w(*), z(*), work(*), gap(*)
    real(c_float), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
  end subroutine

  !> PDSYEVX: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pdsyevx(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      abstol, m, nz, w, orfac, z, iz, jz, descz, work, lwork, iwork, &
      liwork, ifail, iclustr, gap, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, liwork
    real(c_double) :: a(*), w(*), z(*), work(*), gap(*)
    real(c_double), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
  end subroutine

  !> PCHEEVX: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pcheevx(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      abstol, m, nz, w, orfac, z, iz, jz, descz, work, lwork, rwork, &
      lrwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, lrwork, liwork
    complex(c_float_complex) :: a(*), z(*), work(*)
    real(c_float), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
    real(c_float) :: w(*), rwork(*), gap(*)
  end subroutine

  !> PZHEEVX: Chosen eigenvalues, and optionally their eigenvectors.
  subroutine eig25d_pzheevx(jobz, range, uplo, n, a, ia, ja, desca, vl, vu, il, iu, &
      abstol, m, nz, w, orfac, z, iz, jz, descz, work, lwork, rwork, &
      lrwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    character(kind=c_char), intent(in) :: jobz, range, uplo
    integer(eig25d_int), intent(in) :: n, ia, ja, desca(*), il, iu, iz, jz, descz(*), &
      lwork, lrwork, liwork
    complex(c_double_complex) :: a(*), z(*), work(*)
    real(c_double), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
    real(c_double) :: w(*), rwork(*), gap(*)
  end subroutine

  !> PSSYGVX: Chosen eigenvalues of a generalized problem, and optionally their eigenvectors.
  subroutine eig25d_pssygvx(ibtype, jobz, range, uplo, n, a, ia, ja, desca, b, ib, jb, &
      descb, vl, vu, il, iu, abstol, m, nz, w, orfac, z, iz, &
      jz, descz, work, lwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    integer(eig25d_int), intent(in) :: ibtype, n, ia, ja, desca(*), ib, jb, descb(*), il, &
      iu, iz, jz, descz(*), lwork, liwork
    character(kind=c_char), intent(in) :: jobz, range, uplo
    real(c_float) :: a(*), b(*), w(*), z(*), work(*), gap(*)
    real(c_float), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
  end subroutine

  !> PDSYGVX: Chosen eigenvalues of a generalized problem, and optionally their eigenvectors.
  subroutine eig25d_pdsygvx(ibtype, jobz, range, uplo, n, a, ia, ja, desca, b, ib, jb, &
      descb, vl, vu, il, iu, abstol, m, nz, w, orfac, z, iz, &
      jz, descz, work, lwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    integer(eig25d_int), intent(in) :: ibtype, n, ia, ja, desca(*), ib, jb, descb(*), il, &
      iu, iz, jz, descz(*), lwork, liwork
    character(kind=c_char), intent(in) :: jobz, range, uplo
    real(c_double) :: a(*), b(*), w(*), z(*), work(*), gap(*)
    real(c_double), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
  end subroutine

  !> PCHEGVX: Chosen eigenvalues of a generalized problem, and optionally their eigenvectors.
  subroutine eig25d_pchegvx(ibtype, jobz, range, uplo, n, a, ia, ja, desca, b, ib, jb, &
      descb, vl, vu, il, iu, abstol, m, nz, w, orfac, z, iz, &
      jz, descz, work, lwork, rwork, lrwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    integer(eig25d_int), intent(in) :: ibtype, n, ia, ja, desca(*), ib, jb, descb(*), il, &
      iu, iz, jz, descz(*), lwork, lrwork, liwork
    character(kind=c_char), intent(in) :: jobz, range, uplo
    complex(c_float_complex) :: a(*), b(*), z(*), work(*)
    real(c_float), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
    real(c_float) :: w(*), rwork(*), gap(*)
  end subroutine

  !> PZHEGVX: Chosen eigenvalues of a generalized problem, and optionally their eigenvectors.
  subroutine eig25d_pzhegvx(ibtype, jobz, range, uplo, n, a, ia, ja, desca, b, ib, jb, &
      descb, vl, vu, il, iu, abstol, m, nz, w, orfac, z, iz, &
      jz, descz, work, lwork, rwork, lrwork, iwork, liwork, ifail, iclustr, gap, info) bind(c)
    import
    integer(eig25d_int), intent(in) :: ibtype, n, ia, ja, desca(*), ib, jb, descb(*), il, &
      iu, iz, jz, descz(*), lwork, lrwork, liwork
    character(kind=c_char), intent(in) :: jobz, range, uplo
    complex(c_double_complex) :: a(*), b(*), z(*), work(*)
    real(c_double), intent(in) :: vl, vu, abstol, orfac
    integer(eig25d_int) :: m, nz, iwork(*), ifail(*), iclustr(*), info
    real(c_double) :: w(*), rwork(*), gap(*)
  end subroutine
end interface
