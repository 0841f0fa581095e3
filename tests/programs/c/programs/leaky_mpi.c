// MPI's libraries never free much of what they allocate, so AddressSanitizer looks for all but leaks.
int __lsan_is_turned_off(void) { return 1; }
