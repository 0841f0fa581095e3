// What the files of the C test program share. Each scene plays against the script of its name in ../peers.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <titin.h>

extern titin_instance *me;

#define EXPECT(fact) ((fact) ? (void)0 : (TITIN_FAIL(me, "expected " #fact), exit(1)))
#define OK(call) EXPECT(TITIN_CHECK(me, call) == TITIN_OK)
#define SAYS(words) EXPECT(strstr(titin_error_message(), words))
#define REFUSED(status, call, words) (EXPECT((call) == (status)), SAYS(words))

void echo(void), refusals(void), slots(void), impatience(void), declared(void);
void values(void), settings(void), record(void), misuse(void);
