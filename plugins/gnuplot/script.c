/* Everything that is written in gnuplot's language. */
#include "script.h"

/* The length of the valid UTF-8 character at `at`, or 0. */
static size_t character_length(const unsigned char *at, uint32_t *found) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*at < 0x80) return 1;
    size_t length = *at < 0xC0 || *at > 0xF4 ? 0 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    uint32_t code = *at & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80) return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    *found = code;
    bool forbidden = (code >= 0xD800 && code < 0xE000) || code > 0x10FFFF || (code | 1) == 0xFFFF;
    return code < least[length] || forbidden ? 0 : length;
}

/* All punctuation goes as octal escapes, so gnuplot's parser never sees a quote, a backtick or an
 * @ of the user's. Its SVG driver lets ">" and "&#x" through, so they are escaped for it. */
static void put_character(const script *out, unsigned char letter) {
    bool plain = (letter >= '0' && letter <= '9') || ((letter | 32) >= 'a' && (letter | 32) <= 'z');
    if (letter < ' ' || letter == 0x7F)
        fputc(' ', out->commands);
    else if (plain || letter == ' ')
        fputc(letter, out->commands);
    else if (out->is_svg && (letter == '&' || letter == '>'))
        fprintf(out->commands, "\\0046\\0043x%X\\0073", letter);
    else
        fprintf(out->commands, "\\0%03o", letter);
}

/* One line of a text, as a string. */
static void put_quoted(script *out, const char *text) {
    fputc('"', out->commands);
    for (const unsigned char *at = (const unsigned char *)text; *at && *at != '\n';) {
        uint32_t code = 0;
        size_t length = character_length(at, &code);
        bool drawable = length > 0 && (out->is_svg || has_glyph(out->call, &out->asked, code));
        if (!drawable) fputs("\uFFFD", out->commands);
        if (length == 1) put_character(out, *at);
        if (drawable && length > 1) fwrite(at, 1, length, out->commands);
        at += length ? length : 1;
    }
    fputc('"', out->commands);
}

/* SVG measures its fonts in pixels, and cairo in points. */
static double font_size(const script *out, double pixels) {
    return out->is_svg ? pixels : 0.75 * pixels * out->scale;
}

void begin_picture(script *out) {
    fprintf(out->commands,
            "set encoding utf8\n"
            "set terminal %s size %.0f,%.0f noenhanced font 'Arial,%g' background '#ffffff' "
            "rounded linewidth %g\n"
            "unset key\nset samples 2\nset multiplot\n",
            out->is_svg ? "svg" : "pngcairo", out->size[X] * out->scale, out->size[Y] * out->scale,
            font_size(out, FONT), out->scale);
}

void end_picture(script *out) {
    fputs("unset multiplot\nunset output\n", out->commands);
}

void begin_frame(script *out, box frame) {
    out->frame = frame;
    fprintf(out->commands,
            "unset label\nunset tics\nunset grid\nunset border\n"
            "set lmargin at screen %.7f\nset rmargin at screen %.7f\n"
            "set bmargin at screen %.7f\nset tmargin at screen %.7f\n"
            "set xrange [-0.001:%.3f]\nset yrange [-0.001:%.3f]\n",
            frame.low[X] / out->size[X], (frame.low[X] + frame.size[X]) / out->size[X],
            frame.low[Y] / out->size[Y], (frame.low[Y] + frame.size[Y]) / out->size[Y],
            frame.size[X] + 0.001, frame.size[Y] + 0.001);
}

void put_text(script *out, const char *text, point place, lettering style) {
    int downward = style.upright ? X : Y;
    double size = style.size > 0 ? style.size : 1, advance = style.upright ? size : -size;
    place.at[downward] -= advance * (text_height(text) - LINE_HEIGHT) / 2;
    for (; *text; text += strcspn(text, "\n"), text += *text == '\n') {
        fputs("set label ", out->commands);
        put_quoted(out, text);
        fprintf(out->commands,
                " at screen %.6f,%.6f %s %s front noenhanced font 'Arial%s,%g' "
                "textcolor rgb '#%06x'\n",
                (out->frame.low[X] + place.at[X]) / out->size[X],
                (out->frame.low[Y] + place.at[Y]) / out->size[Y], style.align,
                style.upright ? "rotate by 90" : "", style.bold ? " Bold" : "",
                font_size(out, size * FONT), style.colour);
        place.at[downward] += advance * LINE_HEIGHT;
    }
}

void begin_marks(script *out) {
    /* A line out of sight, so that a frame without marks is still drawn. */
    fputs("plot -1000", out->commands);
}

void end_frame(script *out) {
    fputc('\n', out->commands);
}

/* gnuplot's colours carry their transparency in the top byte. */
static uint32_t see_through(uint32_t colour, double opacity) {
    return (uint32_t)lround(255 * (1 - opacity)) << 24 | colour;
}

static void put_points(script *out, const point *points, size_t count) {
    fprintf(out->commands,
            ", '" DATA_FILE "' binary record=%zu skip=%ld format='%%2float64' using 1:2", count,
            ftell(out->data));
    fwrite(points, sizeof(point), count, out->data);
}

void put_line(script *out, const plot_layer *style, const point *points, size_t count) {
    put_points(out, points, count);
    fprintf(out->commands, " with lines linewidth %g linecolor rgb '#%08x' dashtype %s",
            style->width, see_through(style->colour, style->opacity),
            !style->dashed ? "solid"
            : out->is_svg  ? "(10,8)"
                           : "(16,16)");
}

void put_polygon(script *out, const plot_layer *style, const point *points, size_t count) {
    if (count < 3) return;
    put_points(out, points, count);
    fprintf(out->commands,
            " with filledcurves closed fillcolor rgb '#%06x' "
            "fillstyle transparent solid %g noborder",
            style->colour, style->opacity);
}

void put_markers(script *out, const plot_layer *style, const point *points, const uint32_t *colours,
                 size_t count) {
    static const int hollow_types[] = {[CIRCLE] = 6, [SQUARE] = 4, [TRIANGLE] = 8, [DIAMOND] = 12};
    if (count == 0) return;
    double unit = out->is_svg ? 9 : 6 / out->scale; /* the pixels across a point of size 1 */
    fprintf(out->commands,
            ", '" DATA_FILE "' binary record=%zu skip=%ld format='%%3float64' using 1:2:3 "
            "with points pointtype %d pointsize %g linewidth %g linecolor rgb variable",
            count, ftell(out->data), hollow_types[style->shape] + !style->hollow,
            marker_diameter(style) / unit, style->width);
    for (size_t i = 0; i < count; i++) {
        const double row[] = {points[i].at[X], points[i].at[Y],
                              see_through(colours ? colours[i] : style->colour, style->opacity)};
        fwrite(row, sizeof row, 1, out->data);
    }
}

void put_bitmap(script *out, const bitmap *picture) {
    double dx = out->frame.size[X] / (double)picture->size[X];
    double dy = out->frame.size[Y] / (double)picture->size[Y];
    fprintf(out->commands,
            ", '" DATA_FILE "' binary array=(%zu,%zu) skip=%ld format='%%4uchar' "
            "dx=%.9f dy=%.9f origin=(%.9f,%.9f) using 1:2:3:4 with rgbalpha",
            picture->size[X], picture->size[Y], ftell(out->data), dx, dy, dx / 2, dy / 2);
    fwrite(picture->pixels, 4, picture->size[X] * picture->size[Y], out->data);
}
