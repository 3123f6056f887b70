#include "pace.h"

#include "shared/bytes.h"

enum { ALL_DAMAGED = 256, SHORT_FRAME = 128, FEW_QUEUED = 2, MANY_QUEUED = 4 };

/* As in RFC 6298. */
void quality_note_round_trip(line_quality *self, uint64_t round_trip)
{
    if (self->round_trip == 0) {
        self->round_trip = round_trip;
        self->deviation = round_trip / 2;
        return;
    }
    const uint64_t miss = MAX(round_trip, self->round_trip) - MIN(round_trip, self->round_trip);
    self->deviation = (3 * self->deviation + miss) / 4;
    self->round_trip = (7 * self->round_trip + round_trip) / 8;
}

void quality_note_damage(line_quality *self)
{
    self->damage += (ALL_DAMAGED - self->damage) / 8;
}

/* Armoured frames say nothing of bare ones, so the estimate fades until one is tried again. */
void quality_note_delivery(line_quality *self, bool armoured)
{
    self->damage -= armoured ? MIN(self->damage, 1U) : self->damage / 8;
}

uint64_t quality_probe_delay(const line_quality *self, bool reliable)
{
    if (reliable && !self->loses_frames)
        return 5 * SECOND;
    if (self->round_trip == 0)
        return SECOND;
    return MAX(self->round_trip + 4 * self->deviation, SECOND / 4);
}

/* Armour halves the rate, which pays once half of the bare frames are lost. For a short frame
 * the round trip costs more than the bytes. */
bool quality_wants_armour(const line_quality *self, size_t size, unsigned times_damaged)
{
    return self->damage > ALL_DAMAGED / 2 || times_damaged >= (size <= SHORT_FRAME ? 1U : 2U);
}

/* As in TCP Vegas: the time above the best round trip was spent in a queue. */
void flight_limit_adjust(flight_limit *self, unsigned flight, uint64_t round_trip)
{
    if (self->best_round_trip == 0 || round_trip < self->best_round_trip)
        self->best_round_trip = round_trip;
    const uint64_t queued = flight * (round_trip - self->best_round_trip) / round_trip;
    if (queued < FEW_QUEUED && flight >= self->frames)
        self->frames++;
    else if (queued >= MANY_QUEUED && self->frames > MIN_FLIGHT)
        self->frames--;
}
