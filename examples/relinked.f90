!> A ScaLAPACK program that knows nothing of eig25d: only its link line does.
!> It finds the modes of a chain of masses. Run it with EIG25D_LOG=1 to see who serves the call.
program relinked
  use grid
  implicit none

  integer, parameter :: n = 300
  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp), allocatable :: a(:, :), z(:, :), work(:)
  integer, allocatable :: iwork(:)
  real(dp) :: w(n), error, lwork(1)
  integer :: desc(9), liwork(1), info, k

  call start_grid()
  call new_matrix(n, a, desc)
  call new_matrix(n, z, desc)
  do k = 1, n
    call pdelset(a, k, k, desc, 2.0_dp)
    if (k > 1) call pdelset(a, k, k - 1, desc, -1.0_dp)
  end do

  call pdsyevd('V', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, lwork, -1, liwork, -1, info)
  allocate (work(nint(lwork(1))), iwork(liwork(1)))
  call pdsyevd('V', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, work, size(work), iwork, size(iwork), info)
  if (info /= 0) error stop 'PDSYEVD failed'

  error = maxval(abs(w - [(2 - 2 * cos(pi * k / (n + 1)), k = 1, n)]))
  if (is_root) print '(a, es8.1)', 'largest error in the squared frequencies: ', error
  call stop_grid()
  if (.not. error < 1e-12_dp) error stop 'wrong answer'
end program
