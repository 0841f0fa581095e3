! Titin for Fortran 2008: a layer over titin.h. Element (i, j) is the same element in every language.
!
! A procedure that can fail takes `stat` and `errmsg`. Without `stat`, an error fails the run and ends
! the program. Names lose their trailing blanks; data does not. Slots and items count from 1.
/* `install` runs the C preprocessor over this file, so the installed source needs none. It repeats
   the file that TEMPLATE names for each type and rank, with SPECIFIC giving each procedure its name. */
#define SAME(word) word
#define SPECIFIC(verb) SAME(verb)SAME(TAG)SAME(RANK)
module titin
  use, intrinsic :: iso_c_binding
  implicit none
  private

#include "library.inc"

  ! A port. Only the name is needed.
  type, public :: titin_port
    character(100) :: name = ''
    integer :: type = titin_any
    character(100) :: unit = ''
    ! From titin_init to titin_final, or 0.
    integer :: used_by = 0
    logical :: optional = .false., slotted = .false.
  end type

  ! All about a message but its data. If the sender did not say when it sends again, `next` is -huge(t).
  type, public :: titin_message
    integer :: type = titin_nil
    integer(c_int64_t), allocatable :: shape(:)
    real(c_double) :: t = 0, next = -huge(0d0)
  end type

  ! A position in a random stream. It may be copied, saved or given to a thread.
  type, public :: titin_stream
    integer(c_int32_t) :: state(6) = 0
  contains
    procedure :: random => stream_random, random_integer => stream_integer
  end type

  ! Data of any type, with nested lists and maps. It starts as nil, and frees itself. Copy it with `=`.
  type, public :: titin_value
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: type => value_type, size => value_size, shape => value_shape
    procedure :: has => value_has, keys => value_keys, reset => value_reset
    procedure, private :: value_assign, value_equal
    generic :: assignment(=) => value_assign
    generic :: operator(==) => value_equal
    final :: value_free
#define TEMPLATE "value_generics.inc"
#include "each_type.inc"
  end type

  ! This process as an instance of a coupling.
  type, public :: titin_instance
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: connect => instance_connect, finish => instance_finish, fail => instance_fail
    procedure :: name => instance_name, index => instance_index, rank => instance_rank
    procedure :: threads => instance_threads, time => instance_time, c_handle => instance_handle
    procedure :: inputs => instance_inputs, outputs => instance_outputs, input_slots, output_slots
    procedure :: probe, next_pass, checkpoint_due
    procedure :: has_setting, setting_name, setting_path, time_scale
    procedure :: log => instance_log, warn => instance_warn, plot => instance_plot
    procedure :: random => instance_random, random_integer => instance_integer, substream
    procedure :: input_folder, output_folder, input_file
#define TEMPLATE "instance_generics.inc"
#include "each_type.inc"
  end type

  abstract interface
    logical function patience()
    end function
  end interface

  ! A process is one instance, so one of these is enough.
  procedure(patience), pointer :: still_waiting => null()

contains

#include "status.inc"
#include "session.inc"
#include "instance.inc"
#include "messages.inc"
#include "value.inc"
#include "scalars.inc"
#define TEMPLATE "numbers.inc"
#include "each_type.inc"
#define TEMPLATE "through_values.inc"
#include "each_type.inc"

end module
