/* Encodes and decodes frames, in words and in bytes, a batch and packets, and checks every answer.
 *
 *   pcm-compiler export artifacts/paper-512.pcm --format c -o paper_512.h
 *   cc example.c -I. -Icrates/c-api/include target/release/libpolarfec.a -lpthread -ldl -lm
 *   ./a.out artifacts/packets-1280-1024.pcm
 *
 * Without the argument it opens no file, as in a build without std. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "paper_512.h"
#include "polarfec.h"

enum { K = PAPER_512_MESSAGE_WORDS, N = PAPER_512_FRAME_WORDS, FRAMES = 600, PACKET = 100 };

static uint64_t messages[FRAMES * K], frames[FRAMES * N], erased[FRAMES * N], decoded[FRAMES * K];
static uint64_t workspace[PAPER_512_DECODER_WORDS];

static void one_frame(const polarfec_code *code) {
    uint64_t unsure[K], all[N];
    polarfec_output out = {.message = decoded, .message_erased = unsure, .message_words = K};
    polarfec_report report;
    MUST(polarfec_decode_quickest(code, frames, erased, N, &out, &report, workspace, PAPER_512_DECODER_WORDS));
    CHECK(report.outcome == POLARFEC_DECODED && memcmp(decoded, messages, sizeof unsure) == 0);

    CHECK(polarfec_quickest_words(code, 64) <= PAPER_512_DECODER_WORDS);

    /* polarfec_decode has the same answers, and the paper's counts. */
    memset(all, 0xff, sizeof all);
    MUST(polarfec_decode(code, frames, all, N, &out, &report, workspace, PAPER_512_DECODER_WORDS));
    CHECK(report.outcome == POLARFEC_AMBIGUOUS && report.nullity == PAPER_512_K && unsure[0] == UINT64_MAX);

    /* Mistakes are statuses. */
    CHECK(polarfec_decode(code, NULL, erased, N, &out, &report, workspace, PAPER_512_DECODER_WORDS) == POLARFEC_BAD_POINTER);
    CHECK(polarfec_decode(NULL, frames, erased, N, &out, &report, workspace, PAPER_512_DECODER_WORDS) == POLARFEC_BAD_POINTER);
    CHECK(polarfec_decode(code, frames, erased, N - 1, &out, &report, workspace, PAPER_512_DECODER_WORDS) == POLARFEC_BAD_LENGTH);
    CHECK(polarfec_decode(code, frames, erased, N, &out, &report, workspace, 100) == POLARFEC_WORKSPACE_TOO_SMALL);
}

/* The first frame again, as a radio would give it. */
static void in_bytes(const polarfec_code *code, uint32_t order) {
    enum { WORDS = PAPER_512_DECODER_WORDS + PAPER_512_BYTE_WORDS };
    static uint64_t memory[WORDS];
    uint8_t message[PAPER_512_MESSAGE_BYTES], found[sizeof message], unsure[sizeof message] = {1};
    uint8_t frame[PAPER_512_FRAME_BYTES], lost[sizeof frame], whole[sizeof frame];
    uint64_t again[N];
    MUST(polarfec_words_to_bytes(order, 1, PAPER_512_K, messages, K, message, sizeof message));
    MUST(polarfec_words_to_bytes(order, 1, PAPER_512_N, erased, N, lost, sizeof lost));
    MUST(polarfec_encode_bytes(code, order, 1, message, sizeof message, frame, sizeof frame, memory, WORDS));
    for (size_t i = 0; i < PAPER_512_N; i++)
        CHECK((frame[i / 8] >> (order == POLARFEC_MSB_FIRST ? 7 - i % 8 : i % 8) & 1u) == (frames[i / 64] >> i % 64 & 1));
    for (size_t i = 0; i < sizeof frame; i++) frame[i] |= lost[i];

    polarfec_byte_output out = {.message = found, .message_erased = unsure, .message_bytes = sizeof found,
                                .codeword = whole, .codeword_bytes = sizeof whole};
    polarfec_report report;
    MUST(polarfec_decode_bytes(code, order, frame, lost, sizeof frame, &out, &report, memory, WORDS));
    CHECK(report.outcome == POLARFEC_DECODED && memcmp(found, message, sizeof found) == 0 && unsure[0] == 0);
    MUST(polarfec_bytes_to_words(order, 1, PAPER_512_N, whole, sizeof whole, again, N));
    CHECK(memcmp(again, frames, sizeof again) == 0 && polarfec_byte_words(code) == PAPER_512_BYTE_WORDS);
    CHECK(polarfec_decode_bytes(code, 2, frame, lost, sizeof frame, &out, &report, memory, WORDS) == POLARFEC_BAD_BIT_ORDER);
    CHECK(polarfec_decode_bytes(code, order, frame, lost, N, &out, &report, memory, WORDS) == POLARFEC_BAD_LENGTH);
}

static void batch(const polarfec_code *code) {
    static polarfec_report reports[FRAMES];
    size_t words = polarfec_batch_words(code, SIZE_MAX), beyond_bp = 0;
    uint64_t *memory = malloc(words * sizeof *memory);
    polarfec_output out = {.message = decoded, .message_words = FRAMES * K};
    MUST(polarfec_decode_batch(code, FRAMES, frames, erased, FRAMES * N, &out, reports, memory, words));
    CHECK(memcmp(decoded, messages, sizeof messages) == 0);
    for (size_t i = 0; i < FRAMES; i++) {
        CHECK(reports[i].outcome == POLARFEC_DECODED);
        beyond_bp += reports[i].references > 0;
    }
    CHECK(polarfec_decode_batch(code, SIZE_MAX, frames, erased, FRAMES * N, &out, reports, memory, words) == POLARFEC_BAD_LENGTH);
    printf("decoded %d frames, %zu of which needed references\n", FRAMES, beyond_bp);
    free(memory);
}

static void quickest_batch(const polarfec_code *code) {
    static polarfec_report reports[FRAMES];
    size_t words = polarfec_batch_quickest_words(code, SIZE_MAX);
    uint64_t *memory = malloc(words * sizeof *memory);
    polarfec_output out = {.message = decoded, .message_words = FRAMES * K};
    memset(decoded, 0, sizeof decoded);
    MUST(polarfec_decode_batch_quickest(code, FRAMES, frames, erased, FRAMES * N, &out, reports, memory, words));
    CHECK(memcmp(decoded, messages, sizeof messages) == 0);
    for (size_t i = 0; i < FRAMES; i++) CHECK(reports[i].outcome == POLARFEC_DECODED);
    free(memory);
}

/* Each packet is put at its place in the block, until they suffice. The fewest make the hardest pattern. */
static void in_place(const polarfec_code *code, const uint8_t *sent, uint8_t *block, uint64_t *memory, size_t words) {
    size_t n = polarfec_n(code), count = 0, mask_words = polarfec_words(n);
    uint64_t *held = calloc(mask_words, sizeof *held);
    polarfec_packet_plan plan;
    MUST(polarfec_packet_plan_init(&plan, code, true, memory, words));
    memset(block, 0, n * PACKET);
    for (bool complete = false; !complete;) {
        size_t index = next_random() % n;
        if (held[index / 64] >> index % 64 & 1) continue;
        held[index / 64] |= (uint64_t)1 << index % 64;
        memcpy(block + index * PACKET, sent + index * PACKET, PACKET);
        if (++count >= polarfec_k(code)) MUST(polarfec_packet_plan_solve(&plan, held, mask_words, false, &complete, NULL));
    }
    MUST(polarfec_packet_plan_run(&plan, block, n * PACKET));
    CHECK(memcmp(block, sent, polarfec_k(code) * PACKET) == 0);

    CHECK(polarfec_packet_plan_solve(&plan, held, mask_words - 1, true, NULL, NULL) == POLARFEC_BAD_LENGTH);
    MUST(polarfec_packet_plan_solve(&plan, held, mask_words, true, NULL, held));
    MUST(polarfec_packet_plan_run(&plan, block, n * PACKET));
    CHECK(memcmp(block, sent, n * PACKET) == 0 && held[0] == UINT64_MAX);
    printf("rebuilt %zu packets in place from %zu\n", n, count);
    free(held);
}

static void packets(const char *path) {
    polarfec_code code;
    CHECK(polarfec_code_open(&code, "no such file") == POLARFEC_CANNOT_OPEN);
    MUST(polarfec_code_open(&code, path));
    size_t n = polarfec_n(&code), k = polarfec_k(&code), words = polarfec_packet_words(&code, 64), used = 0;
    uint64_t *memory = malloc(words * sizeof *memory);
    uint8_t *sent = malloc(n * PACKET), *block = malloc(n * PACKET);
    for (size_t i = 0; i < k * PACKET; i++) sent[i] = (uint8_t)next_random();

    polarfec_packet_encoder encoder;
    MUST(polarfec_packet_encoder_init(&encoder, &code, memory, words));
    MUST(polarfec_packet_encode(&encoder, sent, k * PACKET, sent + k * PACKET, (n - k) * PACKET));

    polarfec_packet_decoder decoder;
    bool complete = false;
    MUST(polarfec_packet_decoder_init(&decoder, &code, true, block, n * PACKET, memory, words));
    CHECK(polarfec_packet_insert(&decoder, n, sent, PACKET, NULL) == POLARFEC_BAD_PACKET_INDEX);
    while (!complete) {
        size_t index = next_random() % n;
        MUST(polarfec_packet_insert(&decoder, index, sent + index * PACKET, PACKET, &complete));
        used++;
    }
    MUST(polarfec_packet_recover(&decoder, true, &complete, NULL, 0));
    CHECK(complete && memcmp(block, sent, n * PACKET) == 0);
    CHECK(polarfec_packet_insert(&decoder, 0, sent + PACKET, PACKET, NULL) == POLARFEC_CONFLICTING_PACKET);
    printf("rebuilt %zu packets from %zu drawn at random\n", n, used);
    in_place(&code, sent, block, memory, words);

    MUST(polarfec_code_close(&code));
    CHECK(polarfec_code_close(&code) == POLARFEC_BAD_HANDLE && polarfec_n(&code) == 0);
    free(memory);
    free(sent);
    free(block);
}

int main(int argc, char **argv) {
    polarfec_code code;
    polarfec_fountain fountain;
    CHECK(polarfec_fountain_load(&fountain, paper_512_artifact, sizeof paper_512_artifact) == POLARFEC_NOT_A_FOUNTAIN);
    CHECK(polarfec_code_load(&code, paper_512_artifact, 1000) == POLARFEC_DAMAGED_ARTIFACT);
    MUST(polarfec_code_load(&code, paper_512_artifact, sizeof paper_512_artifact));

    for (size_t i = 0; i < FRAMES * K; i++) messages[i] = next_random();
    for (size_t i = 0; i < FRAMES * N; i++) {
        uint64_t a = next_random(), b = next_random(), c = next_random(), d = next_random();
        erased[i] = a & (b | (c & d)); /* 5 bits in 16 */
    }
    MUST(polarfec_encode(&code, FRAMES, messages, FRAMES * K, frames, FRAMES * N, workspace, PAPER_512_ENCODER_WORDS));
    one_frame(&code);
    in_bytes(&code, POLARFEC_LSB_FIRST);
    in_bytes(&code, POLARFEC_MSB_FIRST);
    quickest_batch(&code);
    batch(&code);
    if (argc > 1) packets(argv[1]);
    return 0;
}
