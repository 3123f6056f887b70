# The delta's benchmarks. They take long and one downloads, so `make bench` leaves them out.
#
#   make bench-delta           releases of real programs, against the peers that are installed
#   make bench-delta-data      files that are not programs
#   make bench-delta-scaling   time and memory on repetitive data, at 10 and 100 MB
#   make bench-dos             the three formats side by side
#
# ONLY='elf pe' chooses pairs by the start of their names, LEVELS='default' the levels, and
# PAIRS=FOLDER takes FOLDER/NAME/old and new in place of the usual pairs. Files and the peers'
# results are kept in CACHE; remove CACHE/peers to measure the peers again.

CACHE ?= $(BUILD)/bench/delta
DELTA_BENCH = BUILD='$(abspath $(BUILD))' CACHE='$(abspath $(CACHE))' tests/bench/delta

.PHONY: bench-delta bench-delta-data bench-delta-scaling bench-dos

bench-delta: all
	@$(DELTA_BENCH)/programs.sh

bench-delta-data: all
	@$(DELTA_BENCH)/data.sh

bench-delta-scaling: all $(BUILD)/tests/bench/delta/make_pair
	@$(DELTA_BENCH)/scaling.sh

bench-dos: all $$(DOS_PROGRAMS)
	@$(DELTA_BENCH)/formats.sh

bench-delta-data: $(BUILD)/tests/bench/delta/make_pair
$(BUILD)/tests/bench/delta/make_pair: $(call objects,tests/bench/delta/make_pair.c \
    tests/support/random.c) $(INTERNAL_ARCHIVE)
	$(link)

$(BUILD)/tests/coder/test_coder: TEST_LIBS += -lm

# Tracing the models' comparisons would take most of a fuzzer's time, and tell it nothing.
$(BUILD)/obj/plugins/shared/coder/%.o $(BUILD)/obj/plugins/x86-exedelta/%.o: \
    ALL_CFLAGS += $(if $(findstring fuzzer,$(SANITIZE)),-fno-sanitize-coverage=trace-cmp)
