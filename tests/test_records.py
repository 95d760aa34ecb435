import pytest
from pytest import approx

import springline as sl

PEER = "PEER RECORD\nSYNTHETIC\nACCELERATION TIME SERIES IN UNITS OF G\n"
PEER += "NPTS= 4, DT= .0100 SEC\n  .100E+00-.200E+00\n  .300E+00  .000E+00\n"
ESM = "SAMPLING_INTERVAL_S: 0.01\nNDATA: 4\nUNITS: cm/s^2\nDATA_TYPE: ACCELERATION\nUSER5: \n"
ESM += "98.0665\n-196.133\n294.1995\n0\n"
KNET = "Sampling Freq(Hz) 100Hz\nDuration Time(s)  0.04\nScale Factor      980.665(gal)/10\nMemo.\n 101 98 103 98\n"
PAIRS = "0.00,0.1\n0.01,-0.2\n0.02,0.3\n0.03,0\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8", **options):
        (tmp_path / "record.txt").write_bytes(text.encode(encoding))
        return sl.read_record(tmp_path / "record.txt", **options)

    return write_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PEER, {}),
        (PEER.replace("NPTS= 4, DT= .0100 SEC", "4  0.0100  NPTS, DT").replace("\n", "\r\n"), {}),
        (ESM, {}),
        ("a [g],time\n０．１,0\n-0.2,0.01\n0.3,0.02\n0,0.03\n", {}),
        (PAIRS, {"units": "g"}),
        ("# Time (s),Acceleration (g's)\n" + PAIRS, {}),
        ("Zeit [s];a [g]\n" + PAIRS.replace(",", ";").replace(".", ","), {}),
        ("t\tacc (m/s²)\n0\t0,980665\n0,01\t-1,96133\n0,02\t2,941995\n0,03\t0\n", {}),
        ("time [ms], a [g]\n0, 0.1\n10, -0.2\n\n20, 0.3\n30, 0\n", {}),
        ("0,1\n-0,2\n0,3\n0\n", {"units": "g", "dt": 0.01}),
        ("% dt = 0.01 s, units: g\n0.1\n-0.2\n0.3\n0\n", {}),
    ],
)
def test_layouts(read, text, options, encoding):
    record = read(text, encoding, **options)
    assert (record.dt, *record.acceleration) == approx((0.01, 0.1, -0.2, 0.3, 0))


def test_knet_loses_its_offset(read):
    assert read(KNET).acceleration == approx([0.1, -0.2, 0.3, -0.2])
    assert read(KNET).scaled_to(0.6).acceleration == approx([0.2, -0.4, 0.6, -0.4])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PAIRS, {}, "does not state its units"),
        ("# PGA 0.3 (g)\n" + PAIRS, {}, "does not state its units"),
        ("0.1\n0.2\n", {"units": "g"}, "Give dt"),
        (PEER, {"units": "gal"}, "is in g, not in gal"),
        (PEER, {"dt": 0.02}, "time step is 0.01"),
        (PEER.replace("ACCELERATION", "VELOCITY"), {}, "line 3: this is a velocity"),
        (ESM.replace("ACCELERATION", "DISPLACEMENT"), {}, "line 4: this is a displacement"),
        ("t,v (cm/s)\n" + PAIRS, {"units": "g"}, "line 1: these are the units of a velocity"),
        (PEER[:-11], {}, "line 6: the file is truncated"),
        (PEER[:-5], {}, "truncated inside its last number"),
        (PAIRS + "0.04", {"units": "g"}, "line 5: .*truncated"),
        (PAIRS.replace("0.03", "0.04"), {"units": "g"}, "line 4: the time step is uneven"),
        (PAIRS.replace("0.3", "nan"), {"units": "g"}, "line 3: 'nan' is not a finite"),
        (PAIRS.replace("0.1", "NaN"), {"units": "g"}, "line 1: 'NaN' is not a finite"),
        (PAIRS.replace("0.1", "#N/A"), {"units": "g"}, "line 1: .*neither a heading nor"),
        (PAIRS.replace("0.00", "n/a"), {"units": "g"}, "line 1: .*neither a heading nor"),
        ("0.1\n#DIV/0!\n0.3\n", {"units": "g", "dt": 0.01}, "line 2: .*not a finite"),
        ("0 1 2\n1 2 3\n", {"units": "g"}, "found 3 values"),
        ("1,5\n2,5\n3,5\n", {"units": "g"}, "decimal mark or a separator"),
        ("", {}, "no samples"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(sl.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("pattern", "count", "dt", "peak"),
    [
        ("NIS*", 4096, 0.01, 0.502749),
        ("RSN*", 16396, 0.005, 0.095679),
        ("HL*", 13876, 0.005, 0.227973 / 980.665),
        ("CHB*", 6000, 0.01, 8 / 980.665),
    ],
)
def test_downloaded_samples(data, pattern, count, dt, peak):
    record = sl.read_record(next((data / "formats").glob(pattern)))
    assert (len(record.acceleration), record.dt, record.peak) == approx((count, dt, peak), rel=1e-4)
