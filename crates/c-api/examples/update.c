/* A device that receives a firmware update into flash, in static memory alone. A file stands for the
 * radio, and an array for the flash, whose power is cut now and then.
 *
 *   pcm-compiler build --construction fountain -k 2048 -n 2560 -o update.pcm
 *   pcm-compiler export update.pcm --format c -o update.h
 *   polarfec fragment update.pcm firmware.bin --packet-size 48 --top-ups 100 --erasure 0.2 -o packets.bin
 *   cc update.c -I. -Icrates/c-api/include target/release/libpolarfec.a -lpthread -ldl -lm
 *   ./a.out packets.bin received.bin */
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "polarfec.h"
#include "update.h"

enum { PACKET = 48, WORD = 8, SECTOR = 4096, IMAGE_END = 24 * SECTOR, CAPACITY = 40 * SECTOR };

/* The board. */

static uint8_t cells[CAPACITY];
static bool written[CAPACITY], powered;
static long changes_left;
static FILE *radio;

static int read_flash(void *context, uint32_t address, uint8_t *bytes, size_t length) {
    CHECK(context == cells && address % 4 == 0 && length % 4 == 0 && address + length <= CAPACITY);
    memcpy(bytes, cells + address, length);
    return powered ? 0 : -1;
}

/* Writes `bytes`, or erases if that is null. The one that loses the power leaves garbage. */
static int change(uint32_t address, const uint8_t *bytes, size_t length) {
    if (!powered) return -1;
    powered = --changes_left > 0;
    for (size_t i = 0; i < length; i++) {
        CHECK(address + i < CAPACITY && !(bytes && written[address + i]));
        cells[address + i] = !powered ? (uint8_t)next_random() : bytes ? bytes[i] : 0xff;
        written[address + i] = bytes || !powered;
    }
    return powered ? 0 : -1;
}

static int write_flash(void *context, uint32_t address, const uint8_t *bytes, size_t length) {
    CHECK(context == cells && address % WORD == 0 && length % WORD == 0);
    return change(address, bytes, length);
}

static int erase_flash(void *context, uint32_t address) {
    CHECK(context == cells && address % SECTOR == 0);
    return change(address, NULL, SECTOR);
}

static uint32_t receive(uint8_t packet[PACKET]) {
    uint8_t index[4];
    CHECK(fread(index, 4, 1, radio) == 1 && fread(packet, PACKET, 1, radio) == 1);
    return index[0] | (uint32_t)index[1] << 8 | (uint32_t)index[2] << 16 | (uint32_t)index[3] << 24;
}

/* The device. */

static const polarfec_flash flash = {
    .context = cells, .capacity = CAPACITY, .read_size = 4, .write_size = WORD, .erase_size = SECTOR,
    .read = read_flash, .write = write_flash, .erase = erase_flash};
static const polarfec_regions regions = {
    .image_start = 0, .image_end = IMAGE_END, .journal_start = IMAGE_END, .journal_end = CAPACITY};
static uint64_t workspace[UPDATE_UPDATE_WORDS];
static polarfec_fountain code;
static polarfec_update update;

/* Runs from a reset until the image is complete, or something fails. */
static polarfec_status run(const uint8_t manifest[POLARFEC_MANIFEST_BYTES]) {
    uint8_t packet[PACKET];
    uint32_t state = POLARFEC_UPDATE_WORKING;
    polarfec_status status = polarfec_update_init(&update, &code, manifest, POLARFEC_MANIFEST_BYTES, &flash, &regions,
                                                  /* resume */ true, workspace, UPDATE_UPDATE_WORDS);
    while (status == POLARFEC_OK && state != POLARFEC_UPDATE_COMPLETE) {
        status = polarfec_update_step(&update, &state); /* Feed the watchdog here. */
        if (state == POLARFEC_UPDATE_RECEIVING) {
            uint32_t index = receive(packet);
            status = polarfec_update_insert(&update, index, packet, PACKET);
        }
    }
    return status;
}

static void sizes_and_mistakes(const uint8_t *manifest, size_t image_bytes) {
    uint8_t again[POLARFEC_MANIFEST_BYTES];
    uint32_t state;
    CHECK(polarfec_update_words(&code, UPDATE_UPDATE_TOP_UPS) == UPDATE_UPDATE_WORDS);
    CHECK(polarfec_update_most_top_ups(&code, UPDATE_UPDATE_WORDS) >= UPDATE_UPDATE_TOP_UPS);
    CHECK(polarfec_update_journal_bytes(&code, UPDATE_UPDATE_TOP_UPS, PACKET, &flash) == 15 * SECTOR);
    MUST(polarfec_manifest_stored(&flash, &regions, again, sizeof again));
    CHECK(memcmp(again, manifest, sizeof again) == 0);
    MUST(polarfec_manifest_make(&code, PACKET, cells, image_bytes, again, sizeof again));
    CHECK(memcmp(again, manifest, sizeof again) == 0);

    CHECK(polarfec_update_insert(&update, 0, cells, PACKET - 1) == POLARFEC_BAD_LENGTH);
    cells[image_bytes - 1] ^= 1;
    CHECK(run(manifest) == POLARFEC_WRONG_CHECKSUM);
    MUST(polarfec_update_restart(&update));
    CHECK(polarfec_update_missing(&update) == (image_bytes + PACKET - 1) / PACKET && !polarfec_update_holds(&update, 0));

    polarfec_flash wide = flash;
    wide.write_size = 32;
    CHECK(polarfec_update_init(&update, &code, manifest, sizeof again, &wide, &regions, true, workspace, UPDATE_UPDATE_WORDS) == POLARFEC_BAD_WRITE_SIZE);
    CHECK(polarfec_update_step(&update, &state) == POLARFEC_BAD_HANDLE);
    again[9] ^= 1;
    CHECK(run(again) == POLARFEC_NOT_A_MANIFEST);
}

int main(int argc, char **argv) {
    uint8_t manifest[POLARFEC_MANIFEST_BYTES];
    size_t image_bytes, packet_bytes;
    CHECK(argc == 3 && (radio = fopen(argv[1], "rb")) && fread(manifest, sizeof manifest, 1, radio) == 1);
    MUST(polarfec_manifest_sizes(manifest, sizeof manifest, &image_bytes, &packet_bytes));
    CHECK(packet_bytes == PACKET);
    MUST(polarfec_fountain_load(&code, update_artifact, sizeof update_artifact));

    int cuts = -1;
    polarfec_status ended;
    do {
        powered = true, changes_left = 1501, cuts++;
        ended = run(manifest);
    } while (ended == POLARFEC_FLASH_FAILED && cuts < 100);
    MUST(ended);

    FILE *out = fopen(argv[2], "wb");
    CHECK(out && fwrite(cells, image_bytes, 1, out) == 1 && fclose(out) == 0 && fclose(radio) == 0);
    printf("received %zu bytes through %d power cuts, with a workspace of %zu\n", image_bytes, cuts, sizeof workspace);
    sizes_and_mistakes(manifest, image_bytes);
    return 0;
}
