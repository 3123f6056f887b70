# The update host: its libraries, what its tests need, `make demo-fleet` and `make bench-host`.

ifneq ($(filter %/downline-host,$(PROGRAMS)),)
HOST_LIBS += -lsqlite3 -lsodium
TEST_NEEDS += $(BUILD)/tests/host/kill_at.so
BENCH_TARGETS += bench-host
else
.PHONY: no-host
all: no-host
no-host:
	@echo "skipping the update host: sqlite3.h or sodium.h is missing"
endif

# Never with sanitizers: it is also loaded into the programs that the one under test starts.
$(BUILD)/tests/host/kill_at.so: tests/host/preload/kill_at.c
	@mkdir -p $(@D)
	$(call say,CC) $(CC) $(ALL_CPPFLAGS) -std=c11 -O2 $(WARNINGS) -fPIC -shared $< -ldl -o $@

.PHONY: demo-fleet bench-host
demo-fleet: all
	@BUILD='$(abspath $(BUILD))' CC='$(CC)' examples/fleet/demo.sh

bench-host: all
	@BUILD='$(abspath $(BUILD))' tests/bench/host_load.sh
