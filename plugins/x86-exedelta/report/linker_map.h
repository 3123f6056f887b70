/* Finds where a DOS program's code ends, from the map that its linker wrote. */
#ifndef REPORT_LINKER_MAP_H
#define REPORT_LINKER_MAP_H

#include <downline/plugin.h>

/* Reads the layout of Microsoft LINK and Turbo Link, or of Free Pascal's linker. The code ends
 * where class ENDCODE starts, or else with the last segment whose class ends in CODE. The offset
 * counts from the start of the load image. False if the map lists no code. */
bool linker_map_code_end(dln_bytes map, size_t *image_offset);

#endif
