/* What a sender learns about its line, and how it acts on that. */
#ifndef LINK_PACE_H
#define LINK_PACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SECOND UINT64_C(1000000)

/* A zeroed one knows nothing. */
typedef struct line_quality {
    uint64_t round_trip, deviation; /* smoothed */
    unsigned damage;                /* the share of bare frames that arrive useless, of 256 */
    bool loses_frames;
} line_quality;

void quality_note_round_trip(line_quality *self, uint64_t round_trip);
void quality_note_damage(line_quality *self);
void quality_note_delivery(line_quality *self, bool armoured);

/* How long to wait for an answer before probing. */
uint64_t quality_probe_delay(const line_quality *self, bool reliable);

/* Whether to armour a frame that has arrived damaged so many times. */
bool quality_wants_armour(const line_quality *self, size_t size, unsigned times_damaged);

/* How many frames to keep on their way: enough to fill the line, and few enough that a
 * retransmission does not wait behind a long queue. */
enum { MIN_FLIGHT = 4 };

typedef struct flight_limit {
    unsigned frames;
    uint64_t best_round_trip; /* 0 until known */
} flight_limit;

/* `flight` frames were on their way when the one that was timed left. */
void flight_limit_adjust(flight_limit *self, unsigned flight, uint64_t round_trip);

#endif
