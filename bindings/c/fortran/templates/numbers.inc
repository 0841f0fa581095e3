/* The procedures that let C read or write a number or an array in place. */
#ifdef NUMBERS
#if RANK == 0
#define START c_loc(data)
#define SHAPE no_sides
#define COUNT 1_c_size_t
#else
#define START SPECIFIC(start)(data)
#define SHAPE shape(data, c_size_t)
#define COUNT size(data, kind=c_size_t)
  type(c_ptr) function SPECIFIC(start)(data) result(start)
    TAKEN
    start = c_null_ptr
    if (COUNT > 0) start = c_loc(data)
  end function

  subroutine SPECIFIC(resize)(data, sides)
    GIVEN
    integer(c_size_t), intent(in) :: sides(RANK)
    if (allocated(data)) then
      if (all(SHAPE == sides)) return
      deallocate (data)
    end if
    allocate (data(SIDES(sides)))
  end subroutine

  subroutine SPECIFIC(receive_into)(self, port, data, t, slot, next, ended, ready, stat, errmsg)
    FIXED
#include "receive_arguments.inc"
    integer(c_size_t) :: sides(RANK)
    sides = SHAPE
    status = expect(self, port, slot, ready, CODE, sides, .true., message)
    if (status == titin_ok) status = take(self, port, slot, ready, CODE, START, &
      COUNT, message)
    call conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
  end subroutine

#endif
  subroutine SPECIFIC(receive)(self, port, data, t, slot, next, ended, ready, stat, errmsg)
    GIVEN
#include "receive_arguments.inc"
#if RANK == 0
    status = take(self, port, slot, ready, CODE, START, COUNT, message)
#else
    integer(c_size_t) :: sides(RANK)
    sides = 0
    if (allocated(data)) sides = SHAPE
    status = expect(self, port, slot, ready, CODE, sides, .false., message)
    if (status == titin_ok) then
      call SPECIFIC(resize)(data, sides)
      status = take(self, port, slot, ready, CODE, START, COUNT, message)
    end if
#endif
    call conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
  end subroutine

  subroutine SPECIFIC(send)(self, port, data, t, slot, next, ready, stat, errmsg)
    TAKEN
#include "send_arguments.inc"
    call send_memory(self, port, CODE, START, SHAPE, &
      t, slot, next, ready, stat, errmsg)
  end subroutine

  ! A new value, or NULL.
  type(c_ptr) function SPECIFIC(wrap)(data) result(handle)
    TAKEN
    handle = c_value_new(CODE, START, int(RANK, c_size_t), SHAPE, column_major)
  end function

  ! Reads a value that has the right type.
  integer(c_int) function SPECIFIC(unwrap)(handle, data) result(status)
    type(c_ptr), intent(in) :: handle
    GIVEN
#if RANK > 0
    integer(c_size_t) :: sides(RANK)
    status = value_sides(handle, sides)
    if (status /= titin_ok) return
    call SPECIFIC(resize)(data, sides)
#endif
    status = c_value_read(handle, CODE, START, COUNT, column_major)
  end function

#if RANK > 0
  subroutine SPECIFIC(offer)(self, data, stat, errmsg)
    class(titin_instance), intent(in) :: self
    TAKEN
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(self%handle, c_offer_data(self%handle, CODE, START, int(RANK, c_size_t), &
      SHAPE, column_major), stat, errmsg)
  end subroutine

  subroutine SPECIFIC(restore)(self, data, restored, stat, errmsg)
    class(titin_instance), intent(in) :: self
    FIXED
    logical, intent(out), optional :: restored
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call restore_memory(self, CODE, START, SHAPE, restored, stat, errmsg)
  end subroutine

#endif
#undef START
#undef SHAPE
#undef COUNT
#endif
