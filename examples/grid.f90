!> What the Fortran examples share: a BLACS grid of all ranks, and square matrices on it.
module grid
  implicit none
  private
  public :: start_grid, stop_grid, new_matrix, global_row, global_col, grid_sum, wall_time

  integer, parameter, public :: dp = kind(1.0d0)
  integer, parameter :: block = 32
  integer, public, protected :: context, ranks
  logical, public, protected :: is_root
  integer :: rows, cols, my_row, my_col
  integer, external :: numroc, indxl2g

contains

  !> Starts MPI, and makes the squarest grid that has every rank.
  subroutine start_grid()
    integer :: rank
    call blacs_pinfo(rank, ranks)
    is_root = rank == 0
    rows = int(sqrt(real(ranks)))
    do while (mod(ranks, rows) /= 0)
      rows = rows - 1
    end do
    call blacs_get(-1, 0, context)
    call blacs_gridinit(context, 'R', rows, ranks / rows)
    call blacs_gridinfo(context, rows, cols, my_row, my_col)
  end subroutine

  subroutine stop_grid()
    call blacs_gridexit(context)
    call blacs_exit(0)
  end subroutine

  !> This rank's piece of a zero matrix of order n, and its descriptor.
  subroutine new_matrix(n, a, desc)
    integer, intent(in) :: n
    real(dp), allocatable, intent(out) :: a(:, :)
    integer, intent(out) :: desc(9)
    integer :: info
    allocate (a(numroc(n, block, my_row, 0, rows), numroc(n, block, my_col, 0, cols)), source=0.0_dp)
    call descinit(desc, n, n, block, block, 0, 0, context, max(1, size(a, 1)), info)
  end subroutine

  integer function global_row(local)
    integer, intent(in) :: local
    global_row = indxl2g(local, block, my_row, 0, rows)
  end function

  integer function global_col(local)
    integer, intent(in) :: local
    global_col = indxl2g(local, block, my_col, 0, cols)
  end function

  !> Replaces x by its sum over all ranks.
  subroutine grid_sum(x)
    real(dp), intent(inout) :: x(:)
    call dgsum2d(context, 'All', ' ', size(x), 1, x, size(x), -1, -1)
  end subroutine

  !> Seconds on the clock, once all ranks have got here.
  real(dp) function wall_time()
    use, intrinsic :: iso_fortran_env, only: int64
    integer(int64) :: ticks, rate
    call blacs_barrier(context, 'All')
    call system_clock(ticks, rate)
    wall_time = real(ticks, dp) / real(rate, dp)
  end function

end module
