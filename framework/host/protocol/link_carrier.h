/* Carries each message as one stream through a pipeline's channel stages, over a line. */
#ifndef HOST_PROTOCOL_LINK_CARRIER_H
#define HOST_PROTOCOL_LINK_CARRIER_H

#include "host/protocol/session.h"
#include "transfer/message.h"

/* Refuses a channel that has no link, or that needs a file which a remote would lack. `path` names
 * the INI in the message. */
dln_status link_carrier_check(const dln_pipeline *pipeline, const char *path, dln_error *error);

/* The channel must outlive the carrier. */
carrier link_carrier(channel *route);

#endif
