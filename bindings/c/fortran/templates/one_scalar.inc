#define RANK 0
#include TEMPLATE
#undef RANK
#undef TAKEN
#undef GIVEN
#undef FIXED
#undef CODE
