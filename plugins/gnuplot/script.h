/* The commands and the binary data that gnuplot is given. */
#ifndef GNUPLOT_SCRIPT_H
#define GNUPLOT_SCRIPT_H

#include <stdio.h>

#include "figure.h"

/* gnuplot reads the commands from its standard input, and opens the data under this name. */
#define DATA_FILE "/dev/fd/3"

enum { MOST_GLYPHS = 64 };

/* The letters whose fonts have been looked for. */
typedef struct glyphs {
    uint32_t codes[MOST_GLYPHS];
    bool found[MOST_GLYPHS], warned;
    size_t count;
} glyphs;

typedef struct script {
    thrum_call *call;
    FILE *commands, *data;
    bool is_svg;
    double scale; /* of the picture's pixels to the figure's */
    double size[2];
    glyphs asked;
    box frame; /* being drawn; places are counted from its corner */
} script;

typedef struct lettering {
    const char *align; /* "left", "center" or "right" */
    uint32_t colour;
    double size; /* 0 for the usual */
    bool upright, bold;
} lettering;

/* script.c. A frame is drawn by begin_frame, its texts and settings, begin_marks, its marks, and
 * end_frame. Errors in writing are left on the files. */
void begin_picture(script *out);
void end_picture(script *out);
void begin_frame(script *out, box frame);
/* `place` is half way up the text. */
void put_text(script *out, const char *text, point place, lettering style);
void begin_marks(script *out);
void put_line(script *out, const plot_layer *style, const point *points, size_t count);
void put_polygon(script *out, const plot_layer *style, const point *points, size_t count);
/* `colours` may be NULL. */
void put_markers(script *out, const plot_layer *style, const point *points, const uint32_t *colours,
                 size_t count);
void put_bitmap(script *out, const bitmap *picture);
void end_frame(script *out);

/* draw.c and legend.c */
thrum_status draw_panel(script *out, const plot_panel *panel);
void draw_legend(script *out, const plot_panel *panel);

/* process.c: a nameless file that lasts as long as the call; NULL on failure. */
FILE *scratch_file(thrum_call *call);
thrum_status run_gnuplot(const script *written, thrum_value **picture);
/* In a PNG, gnuplot draws the box for a missing letter 200 times too large. */
bool has_glyph(thrum_call *call, glyphs *asked, uint32_t code);

#endif
