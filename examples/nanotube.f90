!> The pi electrons of a (10, 0) zigzag carbon nanotube, closed into a ring, in the tight-binding
!> model. The spectrum is known in closed form, and nearly every level is fourfold.
!>
!>     mpirun -np 4 nanotube [CELLS]
program nanotube
  use eig25d, only: eig25d_eigh
  use grid
  implicit none

  integer, parameter :: around = 10  ! atoms in a ring; a cell has four rings
  real(dp), parameter :: hopping = -2.7_dp, pi = acos(-1.0_dp)  ! eV
  real(dp), allocatable :: h(:, :), a(:, :), z(:, :), w(:), exact(:)
  real(dp) :: start, seconds(2), error, residual
  integer :: cells, n, occupied, desc(9)

  call start_grid()
  cells = cells_wanted()
  n = 4 * around * cells
  occupied = n / 2
  call build_hamiltonian()
  call new_matrix(n, z, desc)
  allocate (w(n))
  exact = closed_form()
  if (is_root) print '(a, i0, a, i0, a)', '(10, 0) carbon nanotube of ', n, ' atoms on ', ranks, ' ranks'

  seconds(2) = time_scalapack('N')
  a = h
  start = wall_time()
  call eig25d_eigh(a, desc, w)
  seconds(1) = wall_time() - start
  error = maxval(abs(w - exact))
  if (is_root) then
    print '(/, a)', 'All energies'
    print '(a, f9.6, a, f8.6, a)', '  band gap         ', w(occupied + 1) - w(occupied), &
      ' eV (closed form: ', exact(occupied + 1) - exact(occupied), ')'
    print '(a, es9.1, a)', '  largest error    ', error, ' eV'
    call print_times('PDSYEV')
  end if

  seconds(2) = time_scalapack('V')
  a = h
  start = wall_time()
  call eig25d_eigh(a, desc, w, z=z, lowest=occupied)
  seconds(1) = wall_time() - start
  residual = largest_residual()
  if (is_root) then
    print '(/, a, i0, a)', 'The ', occupied, ' occupied states'
    print '(a, es9.1, a)', '  largest residual ', residual, ' eV'
    call print_times('PDSYEVD, all states')
  end if

  call stop_grid()
  if (.not. all([error, residual] < 10 * n * epsilon(error) * exact(n))) error stop 'wrong answer'

contains

  integer function cells_wanted()
    character(16) :: text
    cells_wanted = 75
    if (command_argument_count() == 0) return
    call get_command_argument(1, text)
    read (text, *) cells_wanted
    if (cells_wanted < 1) error stop 'CELLS must be positive'
  end function

  !> Bonds each atom to the next ring: by turns to two atoms there, and to one along the axis.
  subroutine build_hamiltonian()
    integer :: ring, k
    call new_matrix(n, h, desc)
    do ring = 0, 4 * cells - 1
      do k = 0, around - 1
        call bond(atom(ring, k), atom(ring + 1, k))
        if (mod(ring, 4) == 0) call bond(atom(ring, k), atom(ring + 1, k - 1))
        if (mod(ring, 4) == 2) call bond(atom(ring, k), atom(ring + 1, k + 1))
      end do
    end do
  end subroutine

  integer function atom(ring, k)
    integer, intent(in) :: ring, k
    atom = 1 + modulo(ring, 4 * cells) * around + modulo(k, around)
  end function

  subroutine bond(i, j)
    integer, intent(in) :: i, j
    call pdelset(h, i, j, desc, hopping)
    call pdelset(h, j, i, desc, hopping)
  end subroutine

  !> Graphene's two bands at the wave vectors that fit around and along the tube, ascending.
  function closed_form() result(levels)
    real(dp) :: levels(n), across, along
    integer :: q, k, at, info
    at = 0
    do q = 0, around - 1
      do k = 0, 2 * cells - 1
        across = 2 * cos(pi * q / around)
        along = pi * k / cells
        levels(at + 1:at + 2) = [-1, 1] * hopping * hypot(across + cos(along), sin(along))
        at = at + 2
      end do
    end do
    call dlasrt('I', n, levels, info)
  end function

  !> The largest norm of H z - w z over the occupied states.
  real(dp) function largest_residual()
    real(dp) :: squares(occupied)
    integer :: col, state
    call pdgemm('N', 'N', n, occupied, n, 1.0_dp, h, 1, 1, desc, z, 1, 1, desc, 0.0_dp, a, 1, 1, desc)
    squares = 0
    do col = 1, size(z, 2)
      state = global_col(col)
      if (state <= occupied) squares(state) = sum((a(:, col) - w(state) * z(:, col))**2)
    end do
    call grid_sum(squares)
    largest_residual = sqrt(maxval(squares))
  end function

  !> For eigenvectors the rival is PDSYEVD, which has no subsets: the drivers that have them do not
  !> keep the vectors of a fourfold level orthogonal.
  real(dp) function time_scalapack(jobz)
    character, intent(in) :: jobz
    real(dp), allocatable :: work(:)
    integer, allocatable :: iwork(:)
    integer :: info
    allocate (work(4 * size(h) + 200 * n + 10000), iwork(8 * n + 8 * ranks))
    a = h
    start = wall_time()
    if (jobz == 'N') then
      call pdsyev('N', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, work, size(work), info)
    else
      call pdsyevd('V', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, work, size(work), iwork, size(iwork), info)
    end if
    time_scalapack = wall_time() - start
    if (info /= 0) error stop 'ScaLAPACK failed'
  end function

  subroutine print_times(rival)
    character(*), intent(in) :: rival
    print '(a, f9.3, a)', '  eig25d           ', seconds(1), ' s'
    print '(a, f9.3, 3a)', '  ScaLAPACK        ', seconds(2), ' s (', rival, ')'
  end subroutine

end program
