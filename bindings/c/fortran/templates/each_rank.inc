/* Includes TEMPLATE for the arrays of one ELEMENT, and for one alone. */
#define RANK 1
#define COLONS (:)
#define SIDES(n) n(1)
#include "one_array.inc"
#define RANK 2
#define COLONS (:,:)
#define SIDES(n) n(1), n(2)
#include "one_array.inc"
#define RANK 3
#define COLONS (:,:,:)
#define SIDES(n) n(1), n(2), n(3)
#include "one_array.inc"
#define RANK 4
#define COLONS (:,:,:,:)
#define SIDES(n) n(1), n(2), n(3), n(4)
#include "one_array.inc"
#define RANK 5
#define COLONS (:,:,:,:,:)
#define SIDES(n) n(1), n(2), n(3), n(4), n(5)
#include "one_array.inc"
#define RANK 6
#define COLONS (:,:,:,:,:,:)
#define SIDES(n) n(1), n(2), n(3), n(4), n(5), n(6)
#include "one_array.inc"
#define RANK 7
#define COLONS (:,:,:,:,:,:,:)
#define SIDES(n) n(1), n(2), n(3), n(4), n(5), n(6), n(7)
#include "one_array.inc"
#undef CODE

#define CODE SCALAR_CODE
#define TAKEN ELEMENT, intent(in), target :: data
#define GIVEN ELEMENT, intent(inout), target :: data
#define FIXED GIVEN
#include "one_scalar.inc"
#undef TAG
#undef ELEMENT
#undef SCALAR_CODE
