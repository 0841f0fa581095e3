/* Includes TEMPLATE once for each type and rank. TAKEN and GIVEN declare `data` as an argument that is
   read, and as one that is allocated if need be and written. NUMBERS is set for all that C can read in place. */
#define NUMBERS

#define TAG _f64_
#define ELEMENT real(c_double)
#define SCALAR_CODE titin_f64
#define CODE titin_f64_array
#include "each_rank.inc"

#define TAG _f32_
#define ELEMENT real(c_float)
#define SCALAR_CODE code_f32
#define CODE titin_f32_array
#include "each_rank.inc"

#define TAG _i64_
#define ELEMENT integer(c_int64_t)
#define SCALAR_CODE titin_i64
#define CODE titin_i64_array
#include "each_rank.inc"

#define TAG _i32_
#define ELEMENT integer(c_int32_t)
#define SCALAR_CODE code_i32
#define CODE titin_i32_array
#include "each_rank.inc"

#define TAG _bytes_
#define ELEMENT integer(c_int8_t)
#define CODE titin_bytes
#define RANK 1
#define COLONS (:)
#define SIDES(n) n(1)
#include "one_array.inc"
#undef TAG
#undef ELEMENT
#undef CODE
#undef NUMBERS

#define TAG _logical_
#define TAKEN logical, intent(in) :: data
#define GIVEN logical, intent(inout) :: data
#define CODE titin_bool
#include "one_scalar.inc"
#undef TAG

#define TAG _string_
#define TAKEN character(*), intent(in) :: data
#define GIVEN character(:), allocatable, intent(inout) :: data
#define CODE titin_string
#include "one_scalar.inc"
#undef TAG

#define TAG _value_
#define TAKEN type(titin_value), intent(in) :: data
#define GIVEN type(titin_value), intent(inout) :: data
#define CODE titin_any
#include "one_scalar.inc"
#undef TAG
#undef TEMPLATE
