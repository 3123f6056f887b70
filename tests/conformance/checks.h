/* What every plugin must do. Each check is a cmocka test whose state is a subject. */
#ifndef CONFORMANCE_CHECKS_H
#define CONFORMANCE_CHECKS_H

#include "conformance/subject.h"

/* round_trips.c */
void empty_and_tiny_inputs_come_back(void **state);
void large_input_comes_back_in_random_pieces(void **state);
void programs_come_back(void **state);
void any_old_file_will_do(void **state);
void raw_data_comes_back(void **state);
void output_depends_on_the_input_alone(void **state);
void every_choice_of_an_option_works(void **state);

/* hostile.c */
void truncation_is_noticed(void **state);
void flipped_bits_never_give_a_wrong_file(void **state);
void garbage_is_refused_in_words(void **state);
void declared_protection_holds(void **state);

/* Decodes `count` damaged copies of a sample's encoding. */
void try_flipped_bits(const subject *self, sample input, size_t count);

/* protocol.c */
void a_failed_write_stops_the_stage(void **state);
void a_rejected_record_can_come_again(void **state);
void limits_are_obeyed(void **state);

#endif
