/* Walks a file's records, of either version. Every byte must be accounted for. */
#include "mseed.h"

enum { READ_AHEAD = 1 << 16 };

typedef struct survey {
    mseed_file *file;
    mseed_spans *spans;
    mseed_decoder *decoder; /* when salvaging, since damage may show in the samples alone */
    uint32_t *crc_tables;
    bool recognised;         /* something has shown that this is SEED */
    int64_t control_length;  /* from the volume header */
    int64_t unstated_length; /* of the records without blockette 1000 */
    bool doubtful_time, calibrating;
} survey;

static thrum_status take_record(survey *self, const mseed_record *record, int64_t *offset) {
    if (record->samples > 0) {
        if (self->decoder) THRUM_TRY(mseed_decode(self->decoder, record, (mseed_part){0}));
        THRUM_TRY(mseed_add_record(self->spans, self->file, record));
        self->doubtful_time |= record->doubtful_time;
        self->calibrating |= record->calibrating;
    }
    *offset += record->length;
    return THRUM_OK;
}

static thrum_status pass_version_2(survey *self, int64_t *offset) {
    mseed_record record;
    THRUM_TRY(mseed_parse_2(self->file, *offset, &record));
    bool stated = record.length > 0;
    if (!stated) THRUM_TRY(mseed_find_length(self->file, &record));
    THRUM_TRY(mseed_check(self->file, &record));
    if (!stated && self->unstated_length && self->unstated_length != record.length)
        return mseed_refuse(self->file, *offset, "states no length and is unlike the one before");
    if (!stated) self->unstated_length = record.length;
    return take_record(self, &record, offset);
}

static thrum_status pass_version_3(survey *self, int64_t *offset) {
    mseed_record record;
    THRUM_TRY(mseed_parse_3(self->file, *offset, &record));
    THRUM_TRY(mseed_check_crc(self->file, &record, &self->crc_tables));
    THRUM_TRY(mseed_check(self->file, &record));
    return take_record(self, &record, offset);
}

/* -1 unless the field is a number. */
static int decimal(const char *field, size_t width) {
    int value = 0;
    for (size_t i = 0; i < width; i++) {
        if (field[i] != ' ' && !isdigit((unsigned char)field[i])) return -1;
        value = 10 * value + (field[i] == ' ' ? 0 : field[i] - '0');
    }
    return value;
}

/* Blockette 5, 8 or 10 of a volume header gives the length of all control records. */
static thrum_status read_volume_header(survey *self, int64_t offset) {
    enum { FIELDS = 13, FURTHEST = 1 << 15 };
    for (int at = 8, length = FIELDS; length >= 7 && at < FURTHEST; at += length) {
        const char *blockette = mseed_look(self->file, offset + at, FIELDS);
        if (!blockette) return thrum_failure(self->file->call);
        int type = decimal(blockette, 3), power = decimal(blockette + 11, 2);
        if ((type == 5 || type == 8 || type == 10) && power >= 7 && power <= 20) {
            self->control_length = (int64_t)1 << power;
            break;
        }
        length = decimal(blockette + 3, 4);
    }
    return THRUM_OK;
}

static thrum_status pass_control(survey *self, int64_t *offset, bool opens_volume) {
    if (opens_volume) THRUM_TRY(read_volume_header(self, *offset));
    if (!self->control_length)
        return mseed_refuse(self->file, *offset, "is a control header of unknown length");
    if (self->control_length > self->file->bytes - *offset)
        return mseed_refuse(self->file, *offset, MSEED_TRUNCATED);
    *offset += self->control_length;
    return THRUM_OK;
}

/* A blank record of any length is a series of these: a sequence number at most, then spaces. */
static bool is_blank(const char block[MINRECLEN]) {
    for (size_t i = 0; i < MINRECLEN; i++)
        if (block[i] != ' ' && (i >= 6 || (block[i] && !isdigit((unsigned char)block[i]))))
            return false;
    return true;
}

/* Recorders that reserve a file's space in advance leave zeros after the last record. */
static thrum_status pass_unused_end(survey *self, int64_t *offset) {
    mseed_file *file = self->file;
    for (int64_t at = *offset; at < file->bytes; at++) {
        const char *byte = mseed_look(file, at, 1);
        if (!byte) return thrum_failure(file->call);
        if (*byte == 0) continue;
        bool short_of_header = file->bytes - *offset < HEADER_2_BYTES;
        return mseed_refuse(file, *offset,
                            short_of_header ? MSEED_TRUNCATED
                                            : "is not miniSEED: the file is damaged");
    }
    thrum_warn(file->call, "%s: only zeros follow byte %" PRId64, file->path, *offset);
    *offset = file->bytes;
    return THRUM_OK;
}

static thrum_status pass_other(survey *self, int64_t *offset, const char block[MINRECLEN]) {
    if (is_blank(block)) {
        *offset += MINRECLEN;
        return THRUM_OK;
    }
    bool control = mseed_is_control(block);
    bool opens_volume = control && block[6] == 'V' && block[7] == ' ';
    self->recognised |= opens_volume;
    if (!self->recognised) return THRUM_DECLINED;
    return control ? pass_control(self, offset, opens_volume) : pass_unused_end(self, offset);
}

static thrum_status pass_record(survey *self, int64_t *offset) {
    int64_t left = self->file->bytes - *offset;
    const char *block =
        mseed_look(self->file, *offset, left < MINRECLEN ? (size_t)left : MINRECLEN);
    if (!block) return thrum_failure(self->file->call);
    char padded[MINRECLEN];
    if (left < MINRECLEN) block = memcpy(memset(padded, 0, sizeof padded), block, (size_t)left);
    bool third = mseed_is_3(block);
    mseed_close_spans(self->spans, third ? 2 : 3);
    if (!third && !mseed_is_2(block)) return pass_other(self, offset, block);
    self->recognised = true;
    return third ? pass_version_3(self, offset) : pass_version_2(self, offset);
}

/* Moves past a refused record, to whatever next looks like a header. */
static thrum_status pass_damage(survey *self, int64_t *offset) {
    mseed_file *file = self->file;
    thrum_recover(file->call);
    mseed_close_spans(self->spans, 0);
    while (++*offset <= file->bytes - HEADER_2_BYTES) {
        const char *header = mseed_look(file, *offset, HEADER_2_BYTES);
        if (!header) return thrum_failure(file->call);
        if (mseed_is_3(header) || mseed_is_2(header)) return THRUM_OK;
    }
    *offset = file->bytes;
    return THRUM_OK;
}

static thrum_status pass_file(survey *self) {
    enum { MOST_DAMAGED = 1000 };
    mseed_file *file = self->file;
    int64_t places = 0, lost = 0, first = 0;
    const char *flaw = NULL;
    for (int64_t offset = 0; offset < file->bytes;) {
        thrum_status status = pass_record(self, &offset);
        if (status == THRUM_OK) continue;
        if (!self->decoder || !file->flaw) return status;
        if (places++ == 0) first = offset, flaw = file->flaw;
        int64_t from = offset;
        THRUM_TRY(pass_damage(self, &offset));
        if (places > MOST_DAMAGED)
            return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: over %d records are damaged",
                              file->path, MOST_DAMAGED);
        lost += offset - from;
        file->flaw = NULL;
    }
    if (places > 0)
        thrum_warn(file->call,
                   "%s: %" PRId64 " bytes are left out; the record at byte %" PRId64 " %s%s",
                   file->path, lost, first, flaw, places > 1 ? ", and later ones are bad too" : "");
    return THRUM_OK;
}

thrum_status mseed_index(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const mseed_params *params = call->params;
    mseed_file *file = mseed_open(call, thrum_need_text(call, input, "path"));
    mseed_decoder decoder = {.file = file};
    survey self = {.file = file, .spans = mseed_new_spans(call)};
    if (!file || !self.spans) return thrum_failure(call);
    if (params->salvage) self.decoder = &decoder;
    file->read_ahead = READ_AHEAD;
    THRUM_TRY(pass_file(&self));
    if (!self.recognised) return THRUM_DECLINED;
    if (self.doubtful_time)
        thrum_warn(call, "%s: the recorder marked some times as questionable", file->path);
    if (self.calibrating)
        thrum_warn(call, "%s: the recorder marked some records as holding a calibration signal",
                   file->path);
    *output = mseed_span_table(call, self.spans);
    return thrum_status_of(call);
}
