/* Places the panels on a grid. Those in a column share their side margins and those in a row their
 * upper and lower ones, so that the frames line up and are equally large. */
#include "figure.h"

enum { PADDING = 10, LONGEST_SIDE = 100 /* panels */ };

/* The room that a panel needs beside its frame: [X or Y][before or after]. */
typedef struct margins {
    double side[2][2];
} margins;

/* An estimate, since the font is the viewer's. */
double text_width(const char *text) {
    double widest = 0, width = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool continues = (*at & 0xC0) == 0x80, wide = *at >= 0xE2 || strchr("MWmw@%", *at);
        double ems = wide ? 1 : strchr(" .,:;()/ijlft", *at) ? 0.34 : *at >= 'a' ? 0.59 : 0.65;
        width = *at == '\n' ? 0 : continues ? width : width + ems * FONT;
        widest = fmax(widest, width);
    }
    return widest;
}

double text_height(const char *text) {
    double height = *text ? LINE_HEIGHT : 0;
    for (; *text; text++) height += *text == '\n' ? LINE_HEIGHT : 0;
    return height;
}

double tick_label_width(const plot_axis *axis) {
    double widest = 0;
    for (size_t i = 0; i < axis->tick_count; i++)
        if (axis->ticks[i].text) widest = fmax(widest, text_width(axis->ticks[i].text));
    return widest;
}

static double upright_axis_width(const plot_axis *axis) {
    return TICK_GAP + tick_label_width(axis) + 4 + text_height(axis->label);
}

static margins needed_margins(const plot_panel *panel) {
    double overhang = fmin(tick_label_width(&panel->axes[X]) / 2, 40);
    double bar = BAR_GAP + BAR_WIDTH + upright_axis_width(&panel->axes[Z]);
    double legend = panel->legend == LEGEND_ABOVE ? legend_box(panel).size[Y] : 0;
    return (margins){{
        {fmax(upright_axis_width(&panel->axes[Y]), overhang),
         panel->has_colour_bar ? bar : overhang},
        {TICK_GAP + LINE_HEIGHT + text_height(panel->axes[X].label),
         4 + text_height(panel->title) + legend},
    }};
}

/* A panel's column from the left, or its row from the bottom. */
static size_t grid_place(const plot_figure *figure, size_t panel, int direction) {
    size_t last_row = (figure->panel_count - 1) / figure->across;
    return direction == X ? panel % figure->across : last_row - panel / figure->across;
}

static void share_out(plot_figure *figure, int direction) {
    double before[LONGEST_SIDE] = {0}, after[LONGEST_SIDE] = {0}, start[LONGEST_SIDE] = {0};
    size_t count = direction == X ? figure->across : grid_place(figure, 0, Y) + 1;
    for (size_t i = 0; i < figure->panel_count; i++) {
        margins needed = needed_margins(&figure->panels[i]);
        size_t place = grid_place(figure, i, direction);
        before[place] = fmax(before[place], ceil(needed.side[direction][0]) + PADDING);
        after[place] = fmax(after[place], ceil(needed.side[direction][1]) + PADDING);
    }
    double taken = 0, whole = figure->size[direction], at = 0;
    for (size_t i = 0; i < count; i++) taken += before[i] + after[i];
    /* Texts too long for the picture run off its edge, and leave the frames some room. */
    double squeeze = fmin(1, 0.75 * whole / taken);
    double size = fmax(floor((whole - squeeze * taken) / (double)count), 1);
    for (size_t i = 0; i < count; i++) {
        start[i] = floor(at + squeeze * before[i]);
        at += squeeze * (before[i] + after[i]) + size;
    }
    for (size_t i = 0; i < figure->panel_count; i++) {
        figure->panels[i].frame.low[direction] = start[grid_place(figure, i, direction)];
        figure->panels[i].frame.size[direction] = size;
    }
}

static thrum_status mark_axes(thrum_call *call, plot_panel *panel, bool last_pass) {
    for (int i = X; i <= Z; i++) {
        int direction = i == X ? X : Y;
        if (last_pass || !panel->axes[i].has_own_ticks)
            THRUM_TRY(choose_ticks(call, &panel->axes[i], direction, panel->frame.size[direction]));
    }
    return THRUM_OK;
}

/* Margins depend on the tick labels and those on the frames, so a first guess is refined. */
static thrum_status arrange(thrum_call *call, plot_figure *figure) {
    for (int pass = 0; pass < 3; pass++) {
        share_out(figure, X);
        share_out(figure, Y);
        for (size_t i = 0; i < figure->panel_count; i++) {
            plot_panel *panel = &figure->panels[i];
            if (pass == 0 || panel->equal) choose_ranges(panel);
            if (panel->equal) equalise_scales(panel);
            THRUM_TRY(mark_axes(call, panel, false));
        }
    }
    for (plot_panel *panel = figure->panels; panel < figure->panels + figure->panel_count; panel++)
        for (size_t i = 0; i < panel->layer_count; i++)
            THRUM_TRY(trace_layer(call, panel, &panel->layers[i]));
    return THRUM_OK;
}

thrum_status lay_out(thrum_call *call, plot_figure *figure) {
    /* A legend that moves out of its panel shrinks the others, whose legends may then follow. */
    for (bool moved = true; moved;) {
        THRUM_TRY(arrange(call, figure));
        moved = false;
        for (size_t i = 0; i < figure->panel_count; i++) {
            plot_panel trial = figure->panels[i];
            place_legend(&trial);
            if (trial.legend != LEGEND_ABOVE || figure->panels[i].legend == LEGEND_ABOVE) continue;
            figure->panels[i].legend = LEGEND_ABOVE;
            moved = true;
        }
    }
    for (size_t i = 0; i < figure->panel_count; i++) {
        place_legend(&figure->panels[i]);
        THRUM_TRY(mark_axes(call, &figure->panels[i], true));
    }
    return THRUM_OK;
}
