! The C functions behind the module's procedures, as eig25d.h declares them.
! A letter goes as its code, because gfortran 12 passes some characters by value wrongly.

type, bind(c) :: c_stage
  character(kind=c_char) :: name(40)
  real(c_double) :: seconds
  integer(c_int64_t) :: words, messages
end type

interface
  integer(eig25d_int) function c_create(comm, rows, cols, order, solver) bind(c, name='eig25d_create')
    import
    integer(c_int), value :: comm
    integer(eig25d_int), value :: rows, cols
    integer(c_signed_char), value :: order
    type(c_ptr), intent(out) :: solver
  end function

  integer(eig25d_int) function c_create_from_blacs(context, solver) bind(c, name='eig25d_create_from_blacs')
    import
    integer(eig25d_int), value :: context
    type(c_ptr), intent(out) :: solver
  end function

  subroutine c_destroy(solver) bind(c, name='eig25d_destroy')
    import
    type(c_ptr), value :: solver
  end subroutine

  integer(eig25d_int) function c_set(solver, name, value) bind(c, name='eig25d_set')
    import
    type(c_ptr), value :: solver
    character(kind=c_char), intent(in) :: name(*), value(*)
  end function

  subroutine c_set_progress(solver, callback, data) bind(c, name='eig25d_set_progress')
    import
    type(c_ptr), value :: solver, data
    type(c_funptr), value :: callback
  end subroutine

  subroutine c_local_shape(solver, desc, extents) bind(c, name='eig25d_local_shape')
    import
    type(c_ptr), value :: solver
    integer(eig25d_int), intent(in) :: desc(9)
    integer(eig25d_int), intent(out) :: extents(2)
  end subroutine

  integer(eig25d_int) function c_solve(solver, scalar, uplo, n, a, desca, b, descb, il, iu, w, z, descz) &
      bind(c, name='eig25d_solve')
    import
    type(c_ptr), value :: solver, w
    integer(eig25d_int), value :: scalar, n, il, iu
    integer(c_signed_char), value :: uplo
    type(*), intent(in) :: a(*)
    type(*), intent(in), optional :: b(*)
    type(*), intent(inout), optional :: z(*)
    integer(eig25d_int), intent(in) :: desca(9)
    integer(eig25d_int), intent(in), optional :: descb(9), descz(9)
  end function

  integer(eig25d_int) function c_report(solver, stages, capacity) bind(c, name='eig25d_report')
    import
    type(c_ptr), value :: solver
    type(c_stage), intent(out), optional :: stages(*)
    integer(eig25d_int), value :: capacity
  end function

  type(c_ptr) function c_error_text(info) bind(c, name='eig25d_error_text')
    import
    integer(eig25d_int), value :: info
  end function

  integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
    import
    type(c_ptr), value :: text
  end function
end interface
