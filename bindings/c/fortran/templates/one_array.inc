/* FIXED declares `data` as an argument that is written, and whose shape cannot change. */
#define TAKEN ELEMENT, intent(in), contiguous, target :: data COLONS
#define GIVEN ELEMENT, intent(inout), allocatable, target :: data COLONS
#define FIXED ELEMENT, intent(inout), contiguous, target :: data COLONS
#include TEMPLATE
#undef TAKEN
#undef GIVEN
#undef FIXED
#undef RANK
#undef COLONS
#undef SIDES
