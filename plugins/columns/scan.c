/* Checks every row of a file of columns, and cuts the rows into blocks.
 *
 * The file is a recording if it has SAF's signature, dates, a column called time or a stated rate.
 * Failing those it needs a hundred rows that swing as a wave does, or that all are constant, as a
 * dead sensor's are. A curve or a table of stations has a column that only rises or only falls. */
#include "columns.h"

enum { FEWEST_ROWS = 100, FEWEST_TURNS = 10, MOST_GAPS = 10000 };

static const int64_t DAY_NS = 86400000000000;
static const int64_t YEAR_1980_NS = 315532800000000000; /* a later time in seconds is since 1970 */

typedef struct swing {
    double last;
    int heading;
    int64_t turns;
} swing;

typedef struct scan {
    text_file *file;
    preamble above;
    text_layout layout;
    text_clock clock;
    list blocks;
    swing *swings; /* by column, until the file is surely a recording */
    int64_t rows, gaps;
    int64_t point_line, comma_line; /* where each decimal mark was last seen */
    bool ungroupable, unmarked; /* some sample rules out that marks part thousands; or has none */
} scan;

static void follow(swing *own, double value, bool first) {
    if (isnan(value)) return;
    int heading = first ? 0 : (value > own->last) - (value < own->last);
    own->turns += heading * own->heading < 0;
    own->last = value;
    if (heading) own->heading = heading;
}

static bool looks_recorded(const scan *self, bool ended) {
    bool swings = false, still = true;
    for (size_t i = 0; i < self->layout.columns; i++) {
        const swing *own = &self->swings[i];
        if (own->heading != 0 && own->turns == 0) return false;
        swings |= own->turns >= FEWEST_TURNS;
        still &= own->heading == 0;
    }
    return self->rows >= FEWEST_ROWS && (swings || (still && ended));
}

static thrum_status read_sample(scan *self, size_t column, cell own) {
    text_file *file = self->file;
    number sample;
    if (!read_number(own, &sample))
        return text_refuse(file, file->line, "'%.*s' is no number", shown_width(own), own.text);
    if (sample.mark) *(sample.mark == '.' ? &self->point_line : &self->comma_line) = file->line;
    self->ungroupable |= sample.mark && !sample.groupable;
    self->unmarked |= !sample.mark && sample.digits != 0;
    if (!file->sure) follow(&self->swings[column], number_value(sample), self->rows == 0);
    return THRUM_OK;
}

static thrum_status read_row(scan *self, const char *line, int64_t *time) {
    text_file *file = self->file;
    const text_layout *layout = &self->layout;
    size_t count = 0;
    for (cell own; next_cell(&line, layout->separator, &own); count++) {
        if (count >= layout->columns) {
            if (own.text == own.end) continue;
            return text_refuse(file, file->line, "it has more than the %zu cells of the first rows",
                               layout->columns);
        }
        if (layout->sampled[count]) THRUM_TRY(read_sample(self, count, own));
        if (count != layout->time_column || layout->form == TIME_ABSENT) continue;
        if ((*time = read_time(layout, own)) == NO_TIME)
            return text_refuse(file, file->line, "'%.*s' is no time like the first",
                               shown_width(own), own.text);
    }
    if (count >= layout->columns) return THRUM_OK;
    return text_refuse(file, file->line, "it has %zu of %zu cells", count, layout->columns);
}

static thrum_status add_row(scan *self, int64_t time) {
    text_file *file = self->file;
    text_block *block =
        self->rows > 0 ? (text_block *)self->blocks.items + self->blocks.count - 1 : NULL;
    bool gap = false;
    if (block && self->layout.form != TIME_ABSENT)
        THRUM_TRY(clock_step(file, &self->clock, block->last_ns, time, &gap));
    if (gap && (++self->gaps > MOST_GAPS || self->gaps > 10 + self->rows / 100))
        return text_refuse(file, file->line,
                           "the times have so many gaps that they are not evenly spaced");
    if (!block || gap || block->rows == BLOCK_ROWS) {
        if (!(block = list_add(file->call, &self->blocks, sizeof *block)))
            return thrum_failure(file->call);
        *block = (text_block){file->line_at, file->line, .start_ns = time, .after_gap = gap};
    }
    if (self->layout.form != TIME_ABSENT && block->rows % MARK_ROWS == 0) {
        int64_t *mark = list_add(file->call, &self->clock.marks, sizeof *mark);
        if (!mark) return thrum_failure(file->call);
        *mark = time;
    }
    block->rows++;
    block->last_ns = time;
    self->rows++;
    return THRUM_OK;
}

/* Without times, an empty row among the others may or may not stand for a sample. */
static thrum_status read_rows(scan *self) {
    text_file *file = self->file;
    int64_t empty_line = 0;
    for (const char *line = NULL; (line = text_line(file));) {
        if (holds_no_row(line)) {
            if (!is_comment(line) && self->layout.form == TIME_ABSENT) empty_line = file->line;
            continue;
        }
        if (empty_line)
            return text_refuse(file, empty_line,
                               "an empty row; remove it, or write NaN for its samples");
        int64_t time = 0;
        THRUM_TRY(read_row(self, line, &time));
        THRUM_TRY(add_row(self, time));
        if (!file->sure) file->sure = looks_recorded(self, false);
    }
    THRUM_TRY(thrum_status_of(file->call));
    if (file->sure || (file->sure = looks_recorded(self, true))) return THRUM_OK;
    return text_refuse(file, 0,
                       "it has neither a header with a time nor %d rows that swing as a wave does",
                       FEWEST_ROWS);
}

static thrum_status check_marks(const scan *self) {
    int64_t point = self->point_line, comma = self->comma_line;
    if (point && comma)
        return text_refuse(self->file, point < comma ? point : comma,
                           "numbers have both points and commas; save them without digit grouping");
    if ((point || comma) && self->unmarked && !self->ungroupable)
        return text_refuse(self->file, point + comma,
                           "the %s may mark decimals or thousands; save the "
                           "numbers without digit grouping",
                           point ? "point" : "comma");
    return THRUM_OK;
}

static thrum_status find_rate(scan *self, double *rate_hz) {
    const columns_params *params = self->file->call->params;
    *rate_hz = self->above.rate_hz;
    if (self->layout.form != TIME_ABSENT) {
        THRUM_TRY(clock_settle(self->file, &self->clock, &self->blocks, rate_hz));
        if (self->layout.unit_assumed)
            thrum_warn(self->file->call, "%s: the times are taken for seconds, which gives %.9g Hz",
                       self->file->path, *rate_hz);
        return THRUM_OK;
    }
    if (*rate_hz == 0 && params->text_rate > 0) *rate_hz = params->text_rate;
    if (*rate_hz == 0)
        return text_refuse(
            self->file, 0,
            "it states no sampling rate, and no times in a known unit; give --text-rate");
    THRUM_TRY(check_extent(self->file, 0, *rate_hz, self->rows));
    text_block *blocks = self->blocks.items;
    for (size_t i = 0; i < self->blocks.count; i++)
        blocks[i].start_ns = llrint(1e9 * (double)(i * BLOCK_ROWS) / *rate_hz);
    return THRUM_OK;
}

/* A stated start is that of the first row. One that is given is where the times are 0, or for times
 * of day their date. */
static thrum_status date_blocks(scan *self, double rate_hz, bool *untimed) {
    const char *given = ((const columns_params *)self->file->call->params)->text_start;
    text_block *blocks = self->blocks.items;
    if (self->layout.form == TIME_DATE || blocks->start_ns > YEAR_1980_NS) return THRUM_OK;
    int64_t origin_ns = given ? read_date(whole_cell(given)) : 0;
    if (origin_ns == NO_TIME)
        return text_refuse(self->file, 0,
                           "--text-start takes a time such as 2024-03-01T12:00:00, not '%.40s'",
                           given);
    bool of_day = self->layout.form == TIME_OF_DAY, stated = self->above.start_ns != NO_TIME;
    if (stated) origin_ns = self->above.start_ns - (of_day ? 0 : blocks->start_ns);
    if (of_day) origin_ns -= (origin_ns % DAY_NS + DAY_NS) % DAY_NS;
    *untimed = !given && !stated;
    for (size_t i = 0; i < self->blocks.count; i++) {
        if (__builtin_add_overflow(blocks[i].start_ns, origin_ns, &blocks[i].start_ns))
            blocks[i].start_ns = INT64_MAX;
        THRUM_TRY(check_extent(self->file, blocks[i].start_ns, rate_hz, blocks[i].rows));
    }
    return THRUM_OK;
}

static void remark_on_saf(const scan *self) {
    const text_file *file = self->file;
    if (self->above.rows > 0 && self->above.rows != self->rows)
        thrum_warn(file->call, "%s: NDAT is %" PRId64 ", and there are %" PRId64 " rows",
                   file->path, self->above.rows, self->rows);
    if (self->above.north_turn != 0)
        thrum_warn(file->call, "%s: NORTH_ROT is %g degrees, so the horizontals are called 1 and 2",
                   file->path, self->above.north_turn);
}

static thrum_status describe(scan *self, thrum_value **output) {
    thrum_call *call = self->file->call;
    const text_layout *layout = &self->layout;
    channel_name *names = thrum_alloc(call, layout->columns, sizeof *names);
    if (!names) return thrum_failure(call);
    double rate_hz = 0;
    bool untimed = false;
    list spans = {0};
    THRUM_TRY(name_channels(self->file, &self->above, layout, names));
    THRUM_TRY(find_rate(self, &rate_hz));
    THRUM_TRY(date_blocks(self, rate_hz, &untimed));
    for (size_t i = 0; i < layout->columns; i++)
        if (layout->sampled[i])
            THRUM_TRY(add_channel(call, &spans, &names[i], rate_hz, &self->blocks,
                                  pack_place(i, layout->separator)));
    *output = span_table(call, &spans);
    if (self->above.saf) remark_on_saf(self);
    return untimed ? thrum_set_flag(call, *output, "untimed", true) : thrum_status_of(call);
}

thrum_status index_columns(text_file *file, char *line, thrum_value **output) {
    scan self = {.file = file};
    THRUM_TRY(read_preamble(file, line, &self.above, &self.layout.separator));
    THRUM_TRY(read_layout(file, &self.above, &self.layout));
    if (self.above.rate_hz > 0) file->sure = true;
    self.clock.step_ns = self.layout.step_ns;
    if (!(self.swings = thrum_alloc(file->call, self.layout.columns, sizeof(swing))))
        return thrum_failure(file->call);
    THRUM_TRY(read_rows(&self));
    THRUM_TRY(check_marks(&self));
    return describe(&self, output);
}
