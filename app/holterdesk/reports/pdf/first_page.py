"""Page one, which stands alone: who, what was found, the conclusion, and who vouches for it."""

import io
from collections.abc import Sequence

from PIL import Image as Pictures
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Image, KeepTogether, Spacer

from holterdesk.reports.clock import date_text, moment_text
from holterdesk.reports.conclusion import draft_conclusion, urgent_text
from holterdesk.reports.figures import Section, count_text, hrv_section, intervals_section, summary_sections
from holterdesk.reports.particulars import Particulars
from holterdesk.reports.pdf import style
from holterdesk.reports.pdf import typesetter as type_styles
from holterdesk.reports.pdf.blocks import Heading, Shrunk, height_of, named_lines, table
from holterdesk.reports.pdf.typesetter import Typesetter
from holterdesk.reports.rhythm_group import rhythm_group_text
from holterdesk.review import Study

NOTICE = "Holterdesk is not a certified medical device. Automatic findings need a physician’s review."
COLUMN_GAP = 7 * mm
COLUMN = (style.TEXT_WIDTH - COLUMN_GAP) / 2
HRV_WIDTH = 37 * mm
NAME_WIDTH = 23 * mm
NOTE_OFFSET = 30 * mm
LOGO_BOX = 42 * mm, 14 * mm
LOGO_DOTS_PER_POINT = 600 / 72
# Two lines. A longer indication would push the conclusion off the page, so the last page has the rest.
LONGEST_NOTE = 230
# The page is set this much smaller at most, to keep a long conclusion and its signature on it.
SMALLEST_SCALE = 0.85
SEXES = {"F": "female", "M": "male"}


def first_page(
    study: Study, particulars: Particulars, typesetter: Typesetter, height: float
) -> list[Flowable]:
    recording, rate, ventricular, supraventricular, rhythm = (
        _Figures(section, COLUMN, typesetter)
        for section in summary_sections(study.findings, particulars.clock)
    )
    hrv = _Figures(hrv_section(study.findings.hrv), HRV_WIDTH, typesetter)
    intervals = _Figures(intervals_section(study.intervals), COLUMN - COLUMN_GAP - HRV_WIDTH, typesetter)
    remark = "" if particulars.conclusion else "drafted from the figures above"
    if particulars.anonymous and study.conclusion:
        remark += "; the physician’s own text is left out"
    conclusion = particulars.conclusion or draft_conclusion(study.findings)
    body = [
        _letterhead(study, particulars, typesetter),
        Spacer(0, 4 * mm),
        *_patient(study, particulars, typesetter),
        *_banner(urgent_text(study.findings), typesetter),
        _side_by_side(recording, rate),
        _side_by_side(ventricular, supraventricular),
        _side_by_side(rhythm, hrv, intervals),
        Heading("Conclusion", typesetter, remark),
        *(
            typesetter.paragraph(line, type_styles.PROSE) if line.strip() else Spacer(0, 2 * mm)
            for line in conclusion.splitlines()
        ),
        Spacer(0, 4 * mm),
    ]
    sign_off = _sign_off(study, particulars, typesetter)
    needed = height_of([*body, *sign_off])
    if height < needed <= height / SMALLEST_SCALE:
        return [Shrunk([*body, *sign_off], needed, height)]
    return [*body, KeepTogether(sign_off)]


def status_text(study: Study) -> str:
    signoff = study.signoff
    version = f", version {signoff.version}" if signoff.version > 1 else ""
    return ("Signed" if signoff.signature else "PRELIMINARY") + version


def fits_first_page(note: str) -> bool:
    return len(note) <= LONGEST_NOTE and len(note.splitlines()) <= 2


class _Figures(Flowable):
    """A section of the summary: names down the left, values beside them, and remarks after the values."""

    TITLE_HEIGHT = 6.5 * mm
    LINE = 4.15 * mm

    def __init__(self, section: Section, width: float, typesetter: Typesetter) -> None:
        super().__init__()
        self._section, self._typesetter = section, typesetter
        self.width, self.height = width, self.TITLE_HEIGHT + self.LINE * len(section.figures)

    def draw(self) -> None:
        canvas, draw = self.canv, self._typesetter.draw
        top = self.height - self.TITLE_HEIGHT
        draw(canvas, 0, top + 3 * mm, self._section.title, type_styles.HEADING, self.width)
        canvas.setStrokeColor(style.RULE)
        canvas.setLineWidth(0.6)
        canvas.line(0, top + 1.5 * mm, self.width, top + 1.5 * mm)
        left = NAME_WIDTH if self.width == COLUMN else self._widest_name() + 3 * mm
        for line, figure in enumerate(self._section.figures):
            y = top - line * self.LINE - 2.6 * mm
            draw(canvas, 0, y, figure.name, type_styles.LABEL, left)
            voice = type_styles.URGENT if figure.urgent else type_styles.STRONG
            if not any(character.isdigit() for character in figure.value):
                voice = type_styles.BODY
            end = draw(canvas, left, y, figure.value, voice, style.TEXT_WIDTH)
            note_left = max(end + 2 * mm, left + NOTE_OFFSET)
            draw(canvas, note_left, y, figure.note, type_styles.LABEL, self.width + COLUMN_GAP - note_left)

    def _widest_name(self) -> float:
        voice = type_styles.LABEL
        return max(
            self.canv.stringWidth(each.name, voice.fontName, voice.fontSize) for each in self._section.figures
        )


def _side_by_side(*sections: _Figures) -> Flowable:
    widths = [section.width + COLUMN_GAP for section in sections[:-1]] + [sections[-1].width]
    return table([sections], widths, spaceBefore=3 * mm)


def _letterhead(study: Study, particulars: Particulars, typesetter: Typesetter) -> Flowable:
    signed = study.signoff.signature is not None
    status = status_text(study)
    title = [
        typesetter.paragraph("Holter ECG report", type_styles.TITLE),
        typesetter.paragraph(
            status,
            type_styles.STRONG if signed else type_styles.URGENT,
            then="Simulated recording, not a patient’s" if study.recording.info.simulated else "",
        ),
    ]
    logo = _logo(particulars.logo, typesetter)
    logo_width = logo.drawWidth + 4 * mm if logo else 0
    return table(
        [[title, typesetter.paragraph(particulars.clinic, type_styles.CLINIC), logo or ""]],
        [COLUMN, style.TEXT_WIDTH - COLUMN - logo_width, logo_width],
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("ALIGN", (-1, 0), (-1, 0), "RIGHT"),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5 * mm),
        ("LINEBELOW", (0, 0), (-1, -1), 1.2, style.ACCENT),
        splitInRow=1,
    )


def _banner(text: str, typesetter: Typesetter) -> list[Flowable]:
    """Urgent findings head the page, whatever the conclusion says."""
    if not text:
        return []
    padding = [(f"{side}PADDING", (0, 0), (0, 0), 1.5 * mm) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    shade = ("BACKGROUND", (0, 0), (0, 0), style.ALERT_PALE)
    cell = typesetter.paragraph(text, type_styles.URGENT)
    return [table([[cell]], [style.TEXT_WIDTH], shade, *padding, spaceBefore=2.5 * mm)]


def _logo(data: bytes | None, typesetter: Typesetter) -> Image | None:
    if not data:
        return None
    try:
        with Pictures.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP", "WEBP")) as opened:
            picture = opened.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Pictures.DecompressionBombError):
        typesetter.warn("The clinic’s logo is not a picture that can be read, so it is left out.")
        return None
    scale = min(LOGO_BOX[0] / picture.width, LOGO_BOX[1] / picture.height)
    width, height = picture.width * scale, picture.height * scale
    picture.thumbnail((max(width * LOGO_DOTS_PER_POINT, 1), max(height * LOGO_DOTS_PER_POINT, 1)))
    png = io.BytesIO()
    picture.save(png, "PNG")
    png.seek(0)
    return Image(png, width, height)


def _patient(study: Study, particulars: Particulars, typesetter: Typesetter) -> list[Flowable]:
    patient, age = particulars.patient, particulars.age_text
    born = f"born {date_text(patient.birth_date)}" if patient.birth_date else ""
    identifier = f"ID {patient.identifier}" if patient.identifier else "no patient ID"
    leads = " and ".join(study.leads[lead] for lead in study.analysis.leads)
    analysed = f"lead {leads} only" if len(study.analysis.leads) == 1 else f"leads {leads}"
    of_all = f" of {len(study.leads)} recorded" if len(study.leads) > len(study.analysis.leads) else ""
    record = f"record {particulars.record_name}" if particulars.record_name and patient.identifier else ""
    lines = [
        ("Patient", _joined(identifier, born, age, SEXES.get(patient.sex, ""))),
        ("Recording", _joined(particulars.start_text, analysed + of_all, record)),
        (
            "Indication",
            _shortened(particulars.indication) or ("left out" if particulars.anonymous else "not given"),
        ),
        ("Medication", _shortened(particulars.medication)),
        ("Rhythm group", rhythm_group_text(study)),
    ]
    return [
        typesetter.paragraph(patient.name or particulars.label, type_styles.NAME),
        Spacer(0, 1.5 * mm),
        named_lines(lines, typesetter, NAME_WIDTH),
    ]


def _sign_off(study: Study, particulars: Particulars, typesetter: Typesetter) -> Sequence[Flowable]:
    analysis, unsettled = study.analysis, int(study.beats.rejected.sum())
    doubt = count_text(unsettled, "beat") + " still unsettled"
    if unsettled:
        doubt += " (counted by their provisional labels)"
    ready, signed = (
        f"{stamp.who}, {moment_text(stamp.when)}" if stamp and stamp.when else stamp.who if stamp else ""
        for stamp in (particulars.ready, particulars.signature)
    )
    lines = [
        ("Analysis", _joined(f"method {analysis.method}", f"model {analysis.model_version}", doubt)),
        ("Reviewed by", _shortened("; ".join(particulars.reviewers)) or "nobody yet"),
        ("Marked ready", ready),
        ("Amended", _shortened(particulars.amend_reason)),
        ("Signed by", signed or "nobody yet: this report is preliminary"),
    ]
    block = named_lines(lines, typesetter, NAME_WIDTH)
    block.setStyle([("LINEABOVE", (0, 0), (-1, 0), 0.6, style.RULE), ("TOPPADDING", (0, 0), (-1, 0), 2 * mm)])
    return [block, Spacer(0, 1.5 * mm), typesetter.paragraph(NOTICE, type_styles.NOTE)]


def _shortened(note: str) -> str:
    if fits_first_page(note):
        return note
    return " ".join(note.split())[: LONGEST_NOTE - 35] + "… (in full under Notes)"


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
