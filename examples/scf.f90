!> Self-consistent charges in a cube of lithium hydride, in tight binding with one Gaussian an atom.
!> Each iteration solves H c = e S c with a new H and the same S. The loop runs twice: without a
!> solver, and with one that keeps its plan, its memory and the Cholesky factor of S.
!>
!>     mpirun -np 4 scf [ATOMS ALONG AN EDGE]
program scf
  use eig25d
  use grid
  implicit none

  ! Model parameters in atomic units. Each pair is for lithium and for hydrogen.
  real(dp), parameter :: spacing = 3.86_dp, hardness = 0.3_dp, mixing = 0.3_dp
  real(dp), parameter :: level(0:1) = [-0.20_dp, -0.50_dp], width(0:1) = [0.22_dp, 0.28_dp]
  real(dp), allocatable :: s(:, :), h(:, :), c(:, :), sc(:, :), e(:), place(:, :)
  integer, allocatable :: species(:)
  type(eig25d_solver) :: solver
  type(eig25d_stage), allocatable :: stages(:)
  real(dp) :: energy(2)
  integer :: n, occupied, desc(9), k

  call start_grid()
  call build_crystal()
  if (is_root) print '(a, i0, a, i0, a, /)', 'LiH cube of ', n, ' atoms on ', ranks, ' ranks'

  call converge('without a solver', energy(1))
  call eig25d_create_from_blacs(context, solver)
  call converge('with a solver', energy(2), solver)

  allocate (stages, source=eig25d_report(solver))
  if (is_root) print '(/, a, *(/, 2x, a28, f9.4, " s", i10, " words", :))', 'The last solve', &
    (stages(k)%name, stages(k)%seconds, stages(k)%words, k = 1, size(stages))
  call eig25d_destroy(solver)
  call stop_grid()
  if (.not. abs(energy(1) - energy(2)) < 1e-9_dp) error stop 'the energies differ'

contains

  subroutine build_crystal()
    character(16) :: text
    integer :: edge, atom, site(3), i, j
    edge = 10
    call get_command_argument(1, text)
    if (text /= '') read (text, *) edge
    if (edge < 2 .or. mod(edge, 2) /= 0) error stop 'the edge must be even and positive'
    n = edge**3
    occupied = n / 2
    allocate (place(3, n), species(n), e(occupied))
    do atom = 1, n
      site = mod((atom - 1) / [1, edge, edge**2], edge)
      place(:, atom) = spacing * site
      species(atom) = mod(sum(site), 2)
    end do
    call new_matrix(n, s, desc)
    do j = 1, size(s, 2)
      do i = 1, size(s, 1)
        s(i, j) = overlap(global_row(i), global_col(j))
      end do
    end do
    allocate (h, c, sc, source=s)
  end subroutine

  real(dp) function overlap(i, j)
    integer, intent(in) :: i, j
    real(dp) :: decay
    associate (a => width(species(i)), b => width(species(j)))
      decay = a * b / (a + b) * sum((place(:, i) - place(:, j))**2)
      overlap = 0
      if (decay < 40) overlap = (4 * a * b / (a + b)**2)**0.75_dp * exp(-decay)
    end associate
  end function

  subroutine converge(title, energy, solver)
    character(*), intent(in) :: title
    real(dp), intent(out) :: energy
    type(eig25d_solver), intent(in), optional :: solver
    real(dp) :: excess(n), change(n), shift(n), start, seconds
    integer :: iteration
    excess = 0
    seconds = 0
    do iteration = 1, 100
      shift = potential(excess)
      call build_hamiltonian(shift)
      start = wall_time()
      call eig25d_eigh(h, desc, e, z=c, b=s, lowest=occupied, solver=solver)
      seconds = seconds + wall_time() - start
      change = populations() - 1 - excess
      if (maxval(abs(change)) < 1e-6_dp) exit
      excess = excess + mixing * change
    end do
    if (iteration > 100) error stop 'the charges do not converge'
    if (.not. abs(sum(excess + change)) < 1e-9_dp) error stop 'electrons were lost'
    energy = 2 * sum(e) - sum(shift * (1 + excess / 2))
    if (is_root) print '(a16, a, f14.8, a, i0, a, f7.3, a)', title, ': E = ', energy, ' hartree after ', &
      iteration, ' iterations, ', seconds, ' s in the eigensolver'
  end subroutine

  !> The energy of an electron on each atom, in the field of all the excess electrons.
  function potential(excess)
    real(dp), intent(in) :: excess(n)
    real(dp) :: potential(n)
    integer :: i, j
    do i = 1, n
      potential(i) = sum([(excess(j) / hypot(norm2(place(:, i) - place(:, j)), 1 / hardness), j = 1, n)])
    end do
  end function

  !> The extended Hueckel matrix, with each atom's level moved by its potential.
  subroutine build_hamiltonian(shift)
    real(dp), intent(in) :: shift(n)
    integer :: row, col
    do col = 1, size(h, 2)
      do row = 1, size(h, 1)
        associate (i => global_row(row), j => global_col(col))
          h(row, col) = s(row, col) / 2 * (shift(i) + shift(j) &
            + merge(1.0_dp, 1.75_dp, i == j) * (level(species(i)) + level(species(j))))
        end associate
      end do
    end do
  end subroutine

  !> Mulliken's count of the electrons on each atom.
  function populations()
    real(dp) :: populations(n)
    integer :: rows(size(c, 1)), row, col
    call pdgemm('N', 'N', n, occupied, n, 1.0_dp, s, 1, 1, desc, c, 1, 1, desc, 0.0_dp, sc, 1, 1, desc)
    rows = [(global_row(row), row = 1, size(rows))]
    populations = 0
    do col = 1, size(c, 2)
      if (global_col(col) <= occupied) populations(rows) = populations(rows) + 2 * c(:, col) * sc(:, col)
    end do
    call grid_sum(populations)
  end function

end program
