"""Pulse files: our own come back exactly, and other people's are read rightly or refused."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import becdw
from becdw import Control, load_control
from becdw._support import sampling

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

SAMPLE = Path(__file__).parent / "samples" / "pulse_v1.csv"
COLUMNS = {"t": [0, 0.5, 1.25, 2], "u": [1, 2.25, 4, 1], "v": [10, 2.5, 0.125, 10]}
ROWS = "0,1,10\n0.5,2.25,2.5\n1.25,4,0.125\n2,1,10\n"
CLEAN = "t,u,v\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("pulses") / "ramp.csv"


@pytest.fixture(scope="module")
def load(path):
    def load(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_control(path, **options)

    return load


def table(control):
    return {
        "t": control.times.tolist(),
        **{n: w.tolist() for n, w in control(control.times).items()},
    }


def savetxt(**options):
    np.savetxt(text := io.StringIO(), np.transpose([*COLUMNS.values()]), **options)
    return text.getvalue()


def resaved(text, separator, edit=lambda rows: rows):
    """What a spreadsheet makes of a file: a rectangle of cells, in its own locale."""
    rows = edit(list(csv.reader(io.StringIO(text))))
    width = max(map(len, rows))
    if separator == ";":
        rows = [[c.replace(".", ",") if c[:1].isdigit() else c for c in row] for row in rows]
    csv.writer(out := io.StringIO(), delimiter=separator).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return out.getvalue()


FRAME = pd.DataFrame(COLUMNS)
FORMS = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": ("Rampe für Jörg – 20 °C\n" + GERMAN).encode("cp1252"),
    "cp1251": ("Импульс\n" + GERMAN).encode("cp1251"),
    "cp932": ("パルス表\n" + CLEAN).encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "unicode text": GERMAN.replace(";", "\t").encode("utf-16"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "no-break spaces": CLEAN.replace(",", ",\xa0").replace("\n", "\u202f\n"),
    "quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in rows": "t,u,v\n" + ROWS.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n \n"),
    "titles": "u and v against time\n3 March 2026,,\natoms,500\nthe 10 Hz trap\n\n" + CLEAN,
    "comments": "# time, roughly\n" + CLEAN.replace("2.5\n", "2.5 # dip\n#0.7,1,1\n# time up\n"),
    "case and spacing": " Time , U , V \n" + ROWS,
    "plural": "times,u,v\n" + ROWS,
    "functions of t": "t [-],u(t),$v(t)$\n" + ROWS,
    "row of no units": "t,u,v\n-,-,-\n" + ROWS,
    "order": FRAME[["v", "t", "u"]].to_csv(index=False),
    "exponents": CLEAN.replace("0.125", "1.25E\u221201").replace("2.25", "+0.225D+01"),
    "savetxt": savetxt(header="t u v"),
    "savetxt, title": savetxt(header="against time\nt u v", footer="done"),
    "savetxt, commas": savetxt(header="t,u,v", delimiter=","),
    "savetxt, commas in the header only": savetxt(header="t, u, v"),
    "savetxt, commas in the rows only": savetxt(header="t u v", delimiter=", "),
    "savetxt, fixed width": savetxt(header="t u v", fmt="%10.3f", comments=""),
    "pandas": FRAME.to_csv(),
    "pandas, twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas, tabs": FRAME.to_csv(sep="\t"),
    "pandas, spaces": FRAME.to_csv(sep=" "),
    "pandas, time as index": FRAME.set_index("t").to_csv(sep=";", decimal=","),
    "pandas, printed": FRAME.to_string(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it(load, form):
    control = load(FORMS[form])
    assert table(control) == COLUMNS and control.names == ("u", "v")


REFUSALS = [
    (ROWS, "line 1: no header"),
    ("My ramp\n\n" + ROWS, "line 3: no header"),
    ("x,u,v\n" + ROWS, "line 2: no header .* names="),
    (ROWS + CLEAN, "line 1: no header"),
    ("t,u\n0,1\n2,1\n", "line 1: the column 'v' is missing"),
    ("t,u,v,U\n0,1,10,1\n2,1,10,1\n", "line 1: the columns 'u' and 'U' both give u"),
    ("t,time,u,v\n0,0,1,10\n2,2,1,10\n", "line 1: .* both give the time"),
    ("t,what\n0,up\n1,down\n", "line 2: .* no column of numbers"),
    (CLEAN.replace("2.25,", ""), "line 3: a cell is missing"),
    (f"```\n{CLEAN}```\n", "line 7: a cell is missing from '```'"),
    (CLEAN.replace("2.25", ""), "line 3: in the column 'u', the cell is empty"),
    (CLEAN.replace(".", ","), "line 3: there are too many cells.*comma"),
    ("t,,u,v\n0,5,1,10\n2,5,1,10\n", "line 2: '5' is in a column with no heading"),
    (CLEAN.replace("0,1,10", "0,1,ten"), "line 2: in the column 'v', 'ten' is not"),
    (CLEAN.replace("2.25", "2.25 Hz"), "line 3: .* '2.25 Hz' is not"),
    (CLEAN.replace("2.25", "2_25"), "line 3: .* '2_25' is not"),
    (CLEAN.replace("2.25", "2 25"), "line 3: .* '2 25' is not"),
    (CLEAN.replace("2.25", "NaN"), "line 3: .* 'NaN' is not a finite"),
    (CLEAN.replace("2.25", "1e999"), "line 3: .* too large"),
    *[
        (CLEAN.replace("0.5", failed).replace(",", separator), "line 3: in the column 't', '#")
        for failed in ["#N/A", "#DIV/0!", "#WERT!", "#####"]
        for separator in ",;\t"
    ],
    (GERMAN.replace("2,25", "2.25"), "line 3: .* does not have the table's decimal mark"),
    (CLEAN + "total,8.25,22.625\n", "line 6: .* 'total'"),
    (CLEAN + CLEAN, "line 6: .* 't' is not"),
    ("\n\n" + CLEAN.replace("1.25", "0.25"), "line 6: times must increase, but 0.25 follows 0.5"),
    (CLEAN.replace("1.25", "0.5"), "line 4: times must increase.*jump"),
    ("t,u,v\n0,1,10\n", "line 1: a pulse needs two or more rows"),
    ("\n \n", "the file is empty"),
    (CLEAN + "\0" * 50, "line 6: there is binary data"),
    (CLEAN.encode("utf-16")[:-1], "line 5: the text is damaged"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504), r"workbook \(.xls\): save the sheet as CSV"),
    (SAMPLE.read_text().replace("format: 1", "format: 2"), "line 1: .* newer .* upgrade becdw"),
    (SAMPLE.read_text().replace("t,u,v", "t,u,w"), "line 6: the column 'v' is missing"),
]


@pytest.mark.parametrize("content, message", REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_gives_the_file_the_line_and_the_cause(load, content, message):
    with pytest.raises(ValueError, match=rf"ramp\.csv.*{message}"):
        load(content)


@pytest.mark.parametrize("member", ["xl/workbook.xml", "content.xml"])
def test_a_workbook_is_named_whatever_its_extension(load, member):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as workbook:
        workbook.writestr(member, CLEAN)
    with pytest.raises(ValueError, match="workbook.*save the sheet as CSV"):
        load(data.getvalue())


@pytest.mark.parametrize(
    "separator, cell, other, value",
    [
        (",", "1.250", "1", 1.25),
        (";", "1,250", "1", 1.25),
        ("\t", "1,250", "0,5", 1.25),
        (";", "1.250", "0.5", 1.25),
        (",", '"1,250.5"', "1", 1250.5),
        (";", "1.250", "2.000,5", 1250),
        (";", "\u22121\xa0250,5", "1", -1250.5),
        (";", "1’250.5", "1", 1250.5),
    ],
)
def test_thousands_and_decimals_where_the_table_tells(load, separator, cell, other, value):
    text = f"t|w\n0|{cell}\n1|{other}\n".replace("|", separator)
    assert load(text)(0)["w"] == value


@pytest.mark.parametrize(
    "text",
    [
        "t\tw\n0\t1,250\n1\t1\n",
        "t\tw\n0\t1.250\n1\t1\n",
        "t;w\n0;1.250\n1;1\n",
        "t;w\n0;1.250\n1;1 000\n",
        "t;w\n0;1.250\n1;0,5\n",
        't,w\n0,"1,250"\n1,1\n',
    ],
)
def test_a_number_with_two_readings_needs_the_decimal_mark(load, text):
    with pytest.raises(ValueError, match="line 2: .* may be 1.25 or 1250: pass decimal="):
        load(text)
    mark = re.search("1(.)250", text)[1]
    assert load(text, decimal=",.".replace(mark, ""))(0)["w"] == 1250
    assert load(text.replace("0,5", "1"), decimal=mark)(0)["w"] == 1.25


def test_what_is_assumed_is_said(load):
    with pytest.warns(UserWarning, match="line 2: times start at -1"):
        assert table(load("t,w\n-1,3\n1.5,4\n")) == {"t": [0, 2.5], "w": [3, 4]}
    with pytest.warns(UserWarning, match="line 1: this names a unit"):
        load("all times in ms\n" + CLEAN)
    remarks = FRAME.assign(Remarks=["start", "", "hold, 2 s", "end time"]).to_csv(index=False)
    with pytest.warns(UserWarning, match="line 1: 'Remarks' has no numbers, and is left out"):
        assert table(load(remarks)) == COLUMNS
    assert table(load(remarks, names=["u", "v"])) == COLUMNS


def test_a_name_in_a_code_page_is_a_guess_until_the_page_is_given(load):
    with pytest.warns(UserWarning, match="line 1: .* guess"):
        assert load("t;höhe\n0;1\n1;2\n".encode("cp1252")).names == ("höhe",)
    assert load("t;сила\n0;1\n1;2\n".encode("cp1251"), encoding="cp1251").names == ("сила",)


def test_names_give_spellings_and_choose_columns(load):
    text = "T,TILT,a,A,gap_ms,other\n0,1,2,3,4,x1\n1,1,2,3,4,5\n"
    control = load(text, names=["Tilt", "A", "a", "gap_ms"])
    assert control(0) == {"Tilt": 1, "A": 3, "a": 2, "gap_ms": 4}
    assert load("t,u\n0,1\n2,1\n", names=["u"]).names == ("u",)
    with pytest.raises(ValueError, match="line 1: the column 'w' is missing"):
        load(CLEAN, names=["u", "w"])


UNTIMED = {
    "no header": ROWS,
    "no header, decimal commas": GERMAN.partition("\n")[2],
    "no header, savetxt": savetxt(),
    "no header, tabs": savetxt(delimiter="\t"),
    "no header, remark": ROWS.replace("10\n", "10 # start\n", 1),
    "tlist": "tlist,u,v\n" + ROWS,
    "tlist, savetxt": savetxt(header="time evolution of u and v\ntlist u v"),
    "tlist, other order": FRAME.rename(columns={"t": "tlist"})[["v", "tlist", "u"]].to_csv(),
    "tlist, remarks": FRAME.rename(columns={"t": "t_list"}).assign(what="a").to_csv(index=False),
}


@pytest.mark.parametrize("form", UNTIMED)
def test_with_names_a_table_need_not_name_its_time(load, form):
    assert table(load(UNTIMED[form], names=["u", "v"])) == COLUMNS
    with pytest.raises(ValueError, match="names="):
        load(UNTIMED[form])


@pytest.mark.parametrize(
    "content, doubt",
    [
        ("Zeit;U;V\n" + GERMAN.partition("\n")[2], "line 1: the first column, 'Zeit', is taken"),
        (FRAME.rename(columns={"t": "tau"})[["tau", "v", "u"]].to_csv(), "'tau', is taken"),
        (savetxt(header=";u;v", delimiter="\t"), "the first column, '', is taken"),
        ("My nice ramp\n" + ROWS, "line 2: .* t, u, v in that order"),
        (savetxt(header="u and v against time"), "line 2: .* t, u, v in that order"),
        ("-1,nan,10\n" + ROWS, "line 2: the table is taken to start here"),
    ],
)
def test_a_guess_at_the_time_is_said(load, content, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert table(load(content, names=["u", "v"])) == COLUMNS


@pytest.mark.parametrize("content", ["0,5\n1,3\n2,5\n", "0,0\n0.3,0.5\n0.9,1\n"])
def test_with_no_header_row_numbers_or_a_second_rising_column_are_a_doubt(load, content):
    with pytest.warns(UserWarning, match="t, w in that order"):
        load(content, names=["w"])


@pytest.mark.parametrize(
    "content, message",
    [
        (FRAME[["u", "v"]].to_csv(index=False), "the column 't' is missing"),
        (FRAME[["u", "v"]].to_csv(index=False, header=False), "It has 2, and the table 1"),
        (FRAME[["u", "v"]].to_csv(), "'', counts rows"),
        (FRAME[["u", "v"]].to_csv(index_label="step"), "'step', counts rows"),
        (FRAME.to_csv(header=False), "It has 2, and the table 3"),
        (FRAME[["u", "v", "t"]].to_csv(index=False, header=False), "times must increase"),
        ("u,v,tau\n" + ROWS, "the column 't' is missing"),
        ("tlist,a,b\n" + ROWS, "the column 'u' is missing"),
        ("# t a b\n" + ROWS, "the column 'u' is missing"),
        ("ms,Hz,Hz\n" + ROWS, "the column 'u' is missing"),
        ("x (um),u,v\n" + ROWS, "cannot be converted"),
        ("1\n2\n3\n", "no header"),
    ],
)
def test_names_do_not_make_a_time_of_anything(load, content, message):
    with pytest.raises(ValueError, match=f"({message}).*numpy.loadtxt.*Control.from_samples"):
        load(content, names=["u", "v"])


@pytest.mark.parametrize("header", ["Zeit (ms),u,v", "tlist_ms,u,v", "ms,u,v", "tau,u,v\nms,-,-"])
def test_a_time_by_another_name_keeps_its_unit(load, header):
    with pytest.raises(ValueError, match="has a unit: pass lab="):
        load(f"{header}\n{ROWS}", names=["u", "v"])


@pytest.mark.parametrize(
    "header, last, names",
    [
        ("t,Re(a),Im(a),x", "1", ["Re(a)", "Im(a)"]),
        ("t,Re(a),Re(b),x", "1", ["Re(a)", "Re(b)"]),
        ("t,p(t) (rotating),gap_ms,x", "1", ["p(t) (rotating)", "gap_ms"]),
        ("t,u,v,power (mW)", "1", ["u", "v"]),
        ("t,u,v,U", "1", ["u", "v"]),
        ("t,u,v,frequency (Hz)", "1", ["u", "v"]),
        ("t,u,w,x", "1", ["u", "w"]),
        ("t,u,v,date", "2026-03-01", ["u", "v"]),
        ("t,u,v,error", "nan", ["u", "v"]),
    ],
)
def test_a_refusal_that_names_would_settle_says_so(load, header, last, names):
    content = f"{header}\n" + ROWS.replace("\n", f",{last}\n")
    with pytest.raises(ValueError, match="names="):
        load(content)
    assert [*table(load(content, names=names)).values()] == [*COLUMNS.values()]


def test_a_name_that_the_guessed_code_page_garbles_asks_for_the_encoding(load):
    with pytest.raises(ValueError, match="'сила' is missing.*encoding="):
        load("t;сила\n0;1\n1;2\n".encode("cp1251"), names=["сила"])


@pytest.mark.parametrize(
    "options", [{"names": "uv"}, {"decimal": ";"}, {"encoding": "klingon"}, {"lab": "rubidium"}]
)
def test_a_bad_option_is_named(load, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load(CLEAN, **options)


def test_the_kept_sample_loads_and_is_what_we_write(path):
    control = load_control(SAMPLE)
    assert table(control) == COLUMNS
    assert control.notes == {"ends": "{'u': 1.0, 'v': 10.0}", "infidelity": "0.6830"}
    control.save(path)
    assert path.read_text() == SAMPLE.read_text()
    assert pd.read_csv(path, comment="#").to_dict("list") == COLUMNS


def test_a_file_cut_at_any_byte_is_refused(load):
    whole = SAMPLE.read_bytes().rstrip()
    for size in range(len(whole)):
        with pytest.raises(ValueError, match="cut short" if size > 23 else "line 1|empty"):
            load(whole[:size])


@pytest.mark.parametrize("separator", ",;\t")
def test_our_file_survives_a_spreadsheet_and_an_edit_voids_its_score(load, separator):
    same = load(resaved(SAMPLE.read_text(), separator))
    assert table(same) == COLUMNS and "infidelity" in same.notes
    shorter = load(resaved(SAMPLE.read_text(), separator, lambda rows: rows[:-2] + rows[-1:]))
    assert shorter.duration == 1.25 and set(shorter.notes) == {"ends"}


numbers = st.floats(-1e100, 1e100)


@seeded
@given(st.lists(st.tuples(st.floats(1e-100, 1e100), numbers), min_size=1, unique_by=lambda r: r[0]))
def test_samples_come_back_exactly(path, rows):
    times, values = np.transpose([(0, 1), *sorted(rows)])
    Control.from_samples(times, w=values).save(path)
    assert table(load_control(path)) == {"t": times.tolist(), "w": values.tolist()}


texts = st.text(
    st.sampled_from("=+-@\t\r\n ,;|\"'#%:()/_.01aAtTuéμ\xa0") | st.characters(codec="utf-8")
)


@seeded
@given(st.lists(texts.filter(str.strip), min_size=1, unique=True), st.dictionaries(texts, texts))
@example(["=1+1", "+a", "-a", "@a", "\t=a", "a,=b", "a;=b", "'=a", "=a"], {"x": "a,=1;=2"})
@example(["U", "u", "T", "Time", "t", "a (ms)", "b_Hz", "12", "TRUE", "Unnamed: 0", "Δ"], {})
@example(["u"], {"becdw pulse format": "7", "end of pulse": "", "a": "b, ", "": "t,u"})
def test_names_and_notes_come_back_and_stay_text_in_a_spreadsheet(path, names, notes):
    samples = {name: [n, -1.0] for n, name in enumerate(names)}
    control = Control.from_samples([0, 1], **samples)
    control.notes = notes
    control.save(path)
    loaded = load_control(path)
    assert loaded.names == tuple(names) and loaded.notes == notes
    assert [w.tolist() for w in loaded([0, 1]).values()] == list(samples.values())
    *words, _, _, _ = path.read_text("utf-8-sig").splitlines()
    for separator in ",;\t":
        for row in csv.reader(words, delimiter=separator):
            assert not any(re.match(r"\s*[-=+@]", cell) for cell in row)
    assert all(cell[0] == "'" or cell[0].isalpha() for cell in words[-1].split(","))


@seeded
@given(st.text('tuv01.,;\t "#\n-e(', max_size=40) | st.binary(max_size=40), st.integers(0, 45))
def test_damage_gives_a_control_or_a_message_and_never_a_crash(load, junk, place):
    junk = junk if isinstance(junk, bytes) else junk.encode()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            control = load(CLEAN.encode()[:place] + junk + CLEAN.encode()[place:])
        except ValueError as error:
            assert re.search(r"ramp\.csv(, line \d+: |: this is not a CSV)", str(error))
        else:
            assert control.duration > 0


@pytest.mark.parametrize(
    "v",
    [
        lambda t: 10 * np.cos(np.pi * t / 2) ** 4,
        lambda t: np.where(abs(t - 1) < 0.7071, 0, 10),
        lambda t: 10 - 5 * np.sin(1024 * np.pi * t) ** 2 * (t < 1 / 16),  # 10 at each first sample
    ],
    ids=["smooth", "jumps", "fast"],
)
def test_functions_are_sampled_finely(path, v):
    Control.from_functions(2, u=1, v=v).save(path)
    t = np.random.default_rng(0).uniform(0, 2, 10**5)
    assert np.abs(load_control(path)(t)["v"] - v(t)).mean() < 1e-5


def test_a_function_that_cannot_be_resolved_warns(path, monkeypatch):
    monkeypatch.setattr(sampling, "MAX_ADDED_SAMPLES", 5000)
    with pytest.warns(becdw.AccuracyWarning, match="do not resolve"):
        Control.from_functions(2, w=lambda t: np.sin(1e6 * t)).save(path)


def test_a_saved_trial_pulse_has_the_reference_infidelities(path):
    becdw.trial_control().save(path)
    transfer, control = becdw.Transfer(), load_control(path)
    assert transfer.infidelity(control) == pytest.approx(0.6023715, abs=1e-5)
    assert transfer.infidelity(control, modes=3) == pytest.approx(0.4830818, abs=1e-5)


def test_a_table_starts_a_search_whose_pulse_replays_to_its_note(load, path):
    transfer, ramp = becdw.Transfer(), load("Time,U,V\n" + ROWS)
    warnings.filterwarnings("ignore", "the model misled")  # any pulse will do here
    best = becdw.optimize(transfer, start=ramp, realizations=1, generations=5, progress=False)
    assert best.model_infidelity < transfer.infidelity(ramp, modes=3)
    best.control.save(path)
    again = load_control(path)
    assert again.notes == best.control.notes
    assert transfer.infidelity(again) == pytest.approx(float(again.notes["infidelity"]), rel=1e-9)


def test_other_ends_than_the_transfers_warn(load):
    with pytest.warns(becdw.ModelWarning, match="v = 10 to 8"):
        becdw.Transfer().infidelity(load("t,u,v\n0,1,10\n0.1,1,8\n"))


def test_limits(load, path, monkeypatch):
    with path.open("wb") as file:
        file.truncate(2**28 + 2**20)  # a sparse file, which takes no room
    with pytest.raises(ValueError, match="257 MiB, and the limit is 256 MiB"):
        load_control(path)
    with pytest.raises(ValueError, match="line 1: .* characters, and the limit is 65,536"):
        load("t" + ",0.5" * 20000)
    monkeypatch.setattr("becdw._pulse_format.dialects.text.MAX_LINES", 4)
    with pytest.raises(ValueError, match="lines is 5, and the limit is 4"):
        load(CLEAN)
    with pytest.raises(ValueError, match="lines for this pulse file .* limit is 4"):
        becdw.trial_control().save(path)
    assert path.read_text() == CLEAN
