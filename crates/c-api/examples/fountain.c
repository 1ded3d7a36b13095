/* Sends a block with the fountain code, in static memory alone, and checks every answer.
 *
 *   pcm-compiler export artifacts/fountain-1280-1024.pcm --format c --name fountain -o fountain.h
 *   cc fountain.c -I. -Icrates/c-api/include target/release/libpolarfec.a -lpthread -ldl -lm
 *   ./a.out artifacts/fountain-1280-1024.pcm
 *
 * Without the argument it opens no file, as in a build without std. */
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "fountain.h"
#include "polarfec.h"

enum { K = FOUNTAIN_K, N = FOUNTAIN_N, SIZE = 100, TOP_UPS = 300, LOST = 10 };

static uint8_t source[K * SIZE], sent[FOUNTAIN_BLOCK_PACKETS * SIZE], received[FOUNTAIN_BLOCK_PACKETS * SIZE];
static uint64_t sender_memory[FOUNTAIN_ENCODER_WORDS], receiver_memory[FOUNTAIN_DECODER_WORDS_TOP_UPS];
static polarfec_fountain_encoder encoder;

static void load_the_source(const polarfec_fountain *code) {
    uint8_t packet[SIZE];
    for (size_t i = 0; i < sizeof source; i++) source[i] = (uint8_t)next_random();
    MUST(polarfec_fountain_encoder_init(&encoder, code, sent, sizeof sent, sender_memory, FOUNTAIN_ENCODER_WORDS));
    CHECK(polarfec_fountain_encoder_packet(&encoder, 0, packet, SIZE) == POLARFEC_NO_SOURCE);
    MUST(polarfec_fountain_encoder_load(&encoder, source, sizeof source));
    CHECK(polarfec_fountain_encoder_load(&encoder, received, sizeof source + 1) == POLARFEC_SOURCE_TOO_LONG);
}

/* A third of the packets is lost, which is more than was planned for. Top-ups make up for it. */
static void receive(const polarfec_fountain *code) {
    polarfec_fountain_decoder decoder;
    uint8_t packet[SIZE], relayed[SIZE];
    uint32_t index = 0;
    size_t words = polarfec_fountain_decoder_words(code, TOP_UPS), used = 0;
    CHECK(words <= FOUNTAIN_DECODER_WORDS_TOP_UPS);
    MUST(polarfec_fountain_decoder_init(&decoder, code, TOP_UPS, false, received, sizeof received, receiver_memory, words));
    for (bool enough = false; !enough; index++) {
        if (index % 3 == 0) continue;
        MUST(polarfec_fountain_encoder_packet(&encoder, index, packet, SIZE));
        MUST(polarfec_fountain_decoder_insert(&decoder, index, packet, SIZE, &enough));
        used++;
    }
    MUST(polarfec_fountain_decoder_recover(&decoder));
    CHECK(memcmp(received, source, sizeof source) == 0);
    printf("rebuilt %d source packets from %zu of the first %lu\n", K, used, (unsigned long)index);

    /* A decoder that is complete makes any packet, as a relay needs. */
    MUST(polarfec_fountain_encoder_packet(&encoder, UINT32_MAX, packet, SIZE));
    MUST(polarfec_fountain_decoder_packet(&decoder, UINT32_MAX, relayed, SIZE));
    CHECK(memcmp(relayed, packet, SIZE) == 0);

    /* With too few, it says how many more it needs, and has those that came. */
    MUST(polarfec_fountain_decoder_reset(&decoder));
    MUST(polarfec_fountain_decoder_insert(&decoder, 1, source + SIZE, SIZE, NULL));
    CHECK(polarfec_fountain_decoder_recover(&decoder) == POLARFEC_TOO_FEW_PACKETS);
    CHECK(polarfec_fountain_decoder_missing(&decoder) == K - 1 && polarfec_fountain_decoder_held(&decoder, 0) == NULL);
    CHECK(memcmp(polarfec_fountain_decoder_held(&decoder, 1), source + SIZE, SIZE) == 0);
}

/* The first source packets are rebuilt where the caller wants them, from packets where they lie. */
static void solve_in_place(const polarfec_fountain *code) {
    static uint32_t held_indices[K + 2];
    static polarfec_held held[K + 2];
    static uint8_t repair[LOST + 2][SIZE], rebuilt[LOST][SIZE];
    uint32_t wanted_indices[LOST];
    polarfec_wanted wanted[LOST];
    for (uint32_t i = 0; i < K + 2; i++) {
        uint32_t index = held_indices[i] = LOST + i;
        if (index >= K) MUST(polarfec_fountain_encoder_packet(&encoder, index, repair[index - K], SIZE));
        held[i] = (polarfec_held){index < K ? source + index * SIZE : repair[index - K], SIZE};
    }
    for (uint32_t i = 0; i < LOST; i++) wanted_indices[i] = i, wanted[i] = (polarfec_wanted){rebuilt[i], SIZE};

    polarfec_fountain_solver solver;
    size_t missing;
    CHECK(polarfec_fountain_solver_words(code, 0) == FOUNTAIN_SOLVER_WORDS);
    MUST(polarfec_fountain_solver_init(&solver, code, 0, true, receiver_memory, FOUNTAIN_SOLVER_WORDS));
    CHECK(polarfec_fountain_solver_plan(&solver, held_indices, K - 5, NULL, 0, &missing) == POLARFEC_TOO_FEW_PACKETS && missing == 5);
    MUST(polarfec_fountain_solver_plan(&solver, held_indices, K + 2, wanted_indices, LOST, &missing));
    MUST(polarfec_fountain_solver_run(&solver, held, K + 2, wanted, LOST));
    CHECK(missing == 0 && memcmp(rebuilt, source, sizeof rebuilt) == 0);

    CHECK(polarfec_fountain_solver_run(&solver, held, K + 1, wanted, LOST) == POLARFEC_BAD_LENGTH);
    repair[0][7] ^= 1;
    CHECK(polarfec_fountain_solver_run(&solver, held, K + 2, wanted, LOST) == POLARFEC_INCONSISTENT_PACKETS);
    wanted[3].bytes = NULL;
    CHECK(polarfec_fountain_solver_run(&solver, held, K + 2, wanted, LOST) == POLARFEC_BAD_POINTER);
}

/* Mistakes are statuses, and leave the decoder usable. */
static void mistakes(const polarfec_fountain *code) {
    polarfec_code binary;
    polarfec_fountain_decoder decoder;
    CHECK(polarfec_code_load(&binary, fountain_artifact, sizeof fountain_artifact) == POLARFEC_IS_A_FOUNTAIN);
    CHECK(polarfec_fountain_decoder_init(&decoder, code, 0, false, received, sizeof received, receiver_memory, 100) == POLARFEC_WORKSPACE_TOO_SMALL);
    CHECK(polarfec_fountain_decoder_init(&decoder, code, 0, false, received, sizeof received - 1, receiver_memory, FOUNTAIN_DECODER_WORDS) == POLARFEC_BAD_LENGTH);
    CHECK(polarfec_fountain_decoder_recover(&decoder) == POLARFEC_BAD_HANDLE && polarfec_fountain_decoder_missing(&decoder) == SIZE_MAX);

    MUST(polarfec_fountain_decoder_init(&decoder, code, 0, false, received, sizeof received, receiver_memory, FOUNTAIN_DECODER_WORDS));
    MUST(polarfec_fountain_decoder_insert(&decoder, 0, source, SIZE, NULL));
    CHECK(polarfec_fountain_decoder_insert(&decoder, 0, source + SIZE, SIZE, NULL) == POLARFEC_CONFLICTING_PACKET);
    CHECK(polarfec_fountain_decoder_insert(&decoder, 1, source, SIZE - 1, NULL) == POLARFEC_BAD_LENGTH);
    CHECK(polarfec_fountain_decoder_insert(&decoder, 1, NULL, SIZE, NULL) == POLARFEC_BAD_POINTER);
    CHECK(polarfec_fountain_decoder_insert(&decoder, 70000, source, SIZE, NULL) == POLARFEC_TOO_FEW_PLANNED_PACKETS);
    uint8_t packet[SIZE];
    for (uint32_t index = N - 1; polarfec_fountain_decoder_missing(&decoder) > 0; index--) {
        MUST(polarfec_fountain_encoder_packet(&encoder, index, packet, SIZE));
        MUST(polarfec_fountain_decoder_insert(&decoder, index, packet, SIZE, NULL));
    }
    MUST(polarfec_fountain_decoder_recover(&decoder));
    CHECK(memcmp(received, source, sizeof source) == 0);
}

int main(int argc, char **argv) {
    polarfec_fountain code;
    CHECK(polarfec_fountain_load(&code, fountain_artifact, 100) == POLARFEC_DAMAGED_ARTIFACT);
    CHECK(polarfec_fountain_open(&code, "no such file") == POLARFEC_CANNOT_OPEN);
    if (argc > 1) {
        MUST(polarfec_fountain_open(&code, argv[1]));
    } else {
        MUST(polarfec_fountain_load(&code, fountain_artifact, sizeof fountain_artifact));
    }
    CHECK(polarfec_fountain_k(&code) == K && polarfec_fountain_n(&code) == N);
    CHECK(polarfec_fountain_block_packets(&code) == FOUNTAIN_BLOCK_PACKETS);
    CHECK(polarfec_fountain_encoder_words(&code) == FOUNTAIN_ENCODER_WORDS);
    CHECK(polarfec_fountain_decoder_words_any(&code, SIZE_MAX) == FOUNTAIN_DECODER_WORDS_ANY);

    load_the_source(&code);
    receive(&code);
    solve_in_place(&code);
    mistakes(&code);

    MUST(polarfec_fountain_close(&code));
    CHECK(polarfec_fountain_close(&code) == POLARFEC_BAD_HANDLE && polarfec_fountain_k(&code) == 0);
    return 0;
}
