/* What the examples share. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>

#include "polarfec.h"

#define CHECK(condition)                                                        \
    do {                                                                        \
        if (!(condition)) {                                                     \
            fprintf(stderr, "line %d: not true: %s\n", __LINE__, #condition);   \
            exit(1);                                                            \
        }                                                                       \
    } while (0)

#define MUST(call)                                                                      \
    do {                                                                                \
        polarfec_status status = (call);                                                \
        if (status != POLARFEC_OK) {                                                    \
            fprintf(stderr, "line %d: %s\n", __LINE__, polarfec_status_message(status)); \
            exit(1);                                                                    \
        }                                                                               \
    } while (0)

static uint64_t next_random(void) {
    static uint64_t state = 88172645463325252u;
    state ^= state << 13;
    state ^= state >> 7;
    return state ^= state << 17;
}

#endif
