#include "x86-exedelta/encode/encode.h"

#define COM_MAX_SIZE 0xFF00
#define COM_BASE 0x100

dln_status write_delta(const dln_host *host, delta_plan *plan, dln_bytes new, range_sink *sink,
                       void *context, ledger *costs)
{
    model *m;
    ALLOCATE(host, m, 1);
    m->host = host;
    m->plan = plan;
    m->ledger = costs;
    range_start_encoder(&m->coder, sink, context);
    TRY(model_run(m, new.data));
    range_finish_encoder(&m->coder);
    return DLN_OK;
}

static void count_bytes(void *context, const uint8_t *data, size_t size)
{
    (void)data;
    *(uint64_t *)context += size;
}

/* Nothing marks a .COM program, but it is small enough to be tried both ways. */
static bool may_be_com(const delta_request *request, const delta_plan *plan)
{
    return request->guess_isa && request->level != LEVEL_FAST && plan->old.format == EXE_RAW &&
           plan->new.format == EXE_RAW && plan->old.file_size - 1 < COM_MAX_SIZE &&
           plan->new.file_size - 1 < COM_MAX_SIZE;
}

dln_status choose_plan(const dln_host *host, const delta_request *request, delta_plan **chosen)
{
    delta_plan *plans;
    ALLOCATE(host, plans, 2);
    *chosen = &plans[0];
    TRY(plan_delta(host, request, &plans[0]));
    if (!may_be_com(request, &plans[0]))
        return DLN_OK;

    delta_request as_com = *request;
    as_com.isa = EXE_8086;
    as_com.base = COM_BASE;
    TRY(plan_delta(host, &as_com, &plans[1]));
    uint64_t sizes[2] = {0};
    for (size_t i = 0; i < 2; i++)
        TRY(write_delta(host, &plans[i], request->new, count_bytes, &sizes[i], NULL));
    *chosen = &plans[sizes[1] < sizes[0]];
    return DLN_OK;
}

typedef struct output {
    const dln_host *host;
    dln_status status;
} output;

static void emit_bytes(void *context, const uint8_t *data, size_t size)
{
    output *out = context;
    if (out->status == DLN_OK)
        out->status = out->host->emit(out->host, data, size, 0);
}

dln_status encode_delta(const dln_host *host, const delta_request *request)
{
    delta_plan *plan;
    output out = {host, DLN_OK};
    TRY(choose_plan(host, request, &plan));
    TRY(write_delta(host, plan, request->new, emit_bytes, &out, NULL));
    return out.status;
}
