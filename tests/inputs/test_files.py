"""Parameter files and position files."""

import pandas as pd
import pytest

import pinchlib as pl

POINTS = [[4.5, -1.25], [22, 3]]
VALUES = {"carrier_hz": 28e9, "n_users": [2, 4], "blockage_per_m": 0.001}


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "my rôom"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252", "cp437"],
)
def test_any_encoding_and_line_end(file, encoding, newline):
    def saved(text):
        return file(text.replace("\n", newline).encode(encoding))

    assert pl.read_users(saved("name,x,y\nRené,4.5,-1.25\nZoë,22,3\n")).tolist() == POINTS
    yaml = "# Café\ncarrier_hz: 28e9\nn_users:\n  - 2\n  - 4\nblockage_per_m: 1e-3\n"
    assert pl.read_parameters(saved(yaml)) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n4,5;-1,25\n22;3",
        "sep=;\nx;y\n4,5;-1,25\n22;3",
        "x\ty\n4,5\t-1,25\n22\t3\n",
        'x,y\n"4,5","-1,25"\n22,3\n',
        " Y , X \n −1.25 , 4.5\n3,22\n",
        "x (cm),y [mm]\n450,-1250\n2200,3000\n",
        'id,x_m,y_m,z,note\n1,4.5,-1.25,0,"by the door, left"\n2,22,3,0\n',
        "Room 4, floor 2\n\n,,\nx,y,\n\n4.5,-1.25,\n,,\n22,3,\n\n",
        "Desks: x and y\nx,y\n4.5,-1.25\n22,3\n",
        "Survey;2026;12\nx;y\n4,5;-1,25\n22;3\n",
        "# x y\n4.5e0   -1.25\n# moved\n22 3\n",
        "x (m)\ty (m)\n4.5 m\t-125 cm\n22\t3\n",
        "4.5,-1.25\n22,3\n",
        "4.5, -1.25\n22, 3\n",
        "4,5;-1,25\n22;3\n",
        "Room 4\nA,4.5,-1.25\nB,22,3\n",
    ],
)
def test_position_files_as_people_save_them(file, text):
    assert pl.read_users(file(text)).tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n\n3,\n", "line 4: y is empty"),
        ("x,y\n1,2\n3\n", "line 3: y is empty"),
        ("x,y\n1,two\n", "line 2: y = 'two'"),
        ("x,y\n1,nan\n", "line 2: y = 'nan'"),
        ("x,y\n1,1e999\n", "line 2: .*not a finite number"),
        ("x,y\n1,=1+1\n", "line 2"),
        ("x,y\n4,5,1,5\n", "line 2: 4 cells where 2"),
        ("x,y,X\n1,2,3\n", "line 1: 2 columns are named x"),
        ("x (ft),y (ft)\n1,2\n", "line 1: .*'ft' is not a unit"),
        ("x;y\n1,5;2\n1.500;2\n", "line 3: .*mixed"),
        ("x_mm;y_mm\n12.500;300\n", "line 2: .*thousands mark"),
        ('x,y,note\n1,2,"open\n3,4,b\n', "line 2: .*quotation mark"),
        ("1,2,3\n4,5,6\n", "line 1: cannot tell x and y"),
        ("lat,lon\n1,2\n", "line 1: cannot tell x and y"),
        ("1,\n3,4\n", "line 1: cannot tell x and y"),
        ("1,5;\n3;4\n", "line 1: cannot tell x and y"),
        ("4,5 1,5\n", "line 1: cannot tell x and y"),
        ("seat,x,y\nA,1,2\nTotal,1,2\n", "line 3: the row 'Total'"),
        ("seat,x,y\n#7,1,2\n#B,1,2\n", "line 3: the row '#B'"),
        ("#DIV/0!,1\n3,4\n", "line 1: cannot tell x and y"),
        ("x,y\n1,2\n#REF!,#REF!\n", "line 3: the row '#REF!'"),
        ("#N/A,#N/A\n3,4\n", "line 1: cannot tell x and y"),
        ("1O 2\n3 4\n", "line 1: cannot tell x and y"),
        ("x,y\n", "no positions"),
        ("", "no positions"),
        (b"PK\x03\x04\x14\x00\x06", "not a text file"),
    ],
)
def test_an_ambiguous_position_file_is_refused(file, text, message):
    with pytest.raises(ValueError, match=message):
        pl.read_users(file(text))


@pytest.mark.parametrize(
    "text",
    [
        '{\n\t"carrier_hz":2.8e10,\n\t"n_users":[2,4],\n\t"blockage_per_m":"0.001"\n}',
        "---\nCarrier_Hz:\t28 GHz\nN_USERS: 2,4\n\nblockage_per_m: 0.001  # clear\n",
        "carrier_hz: '28e9'\nn_users: [2.0, 4]\nblockage_per_m: &b 1e-3\n",
    ],
)
def test_parameter_files_as_people_save_them(file, text):
    assert pl.read_parameters(file(text)) == VALUES


def test_yaml_does_not_guess(file):
    assert pl.read_parameters(file("trials: 010\nseed: &s 7\nn_users: *s")) == {
        "trials": 10,
        "seed": 7,
        "n_users": 7,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\ntrials: 5\nseed: 2\n", "line 3: seed is given twice, here and on line 1"),
        ('{"seed": 1,\n"SEED": 2}', "line 2: seed is given twice"),
        ("seed: 1\nn_antenas: 3\n", "line 2: .*Did you mean n_antennas"),
        ("blockage_per_m: 0,05\n", "line 1: .*decimal mark"),
        ("blockage_per_m: [0,05]\n", "line 1: .*decimal mark"),
        ("power_dbm: [0,5; 1,5]\n", "line 1: "),
        ('{"power_dbm": 17,5}', "line 1: "),
        ("seed:\ntrials: 5\n", "line 1: seed has no value"),
        ("n_users: yes\n", "line 1: n_users = 'yes'"),
        ("seed: 1\ntrials: [1\n", "line 3: not valid YAML"),
        ("- 1\n- 2\n", "line 1: expected 'name: value'"),
        ("seed: !!python/name:os.getpid ''\n", "line 1: the tag"),
        ("n_users: &a [1, 2]\nn_antennas: [*a, *a, *a]\n", "line 2: a value is nested"),
        ("n_users: &a [*a]\n", "line 1: the alias"),
        ("n_users: " + "[" * 1_000_000, "line 1: .*nest"),
        ("power_dbm: [" + "1, " * 200_000 + "]", "too long"),
        ("# nothing\n", "no parameters"),
    ],
    ids=lambda value: value[:30],
)
def test_an_ambiguous_parameter_file_is_refused(file, text, message):
    with pytest.raises(ValueError, match=message):
        pl.read_parameters(file(text))


@pytest.mark.parametrize("read", [pl.read_users, pl.read_parameters])
def test_missing_and_oversized_files(file, tmp_path, read):
    with pytest.raises(ValueError, match="absent: cannot be read"):
        read(tmp_path / "absent")
    with pytest.raises(ValueError, match="10 MB"):
        read(file(b"\n" * 10_000_001))


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(POINTS).to_csv(),
        pd.DataFrame(POINTS).to_csv(sep=";", decimal=","),
        pd.DataFrame(POINTS, [7, 3], ["x", "y"]).to_csv(),
        '"","V1","V2"\n"1",4.5,-1.25\n"2",22,3\n',  # R's write.csv
        '"X1","X2"\n4.5,-1.25\n22,3\n',
        '"";"V1";"V2"\n"1";4,5;-1,25\n"2";22;3\n',  # write.csv2
        '"V1" "V2"\n"1" 4.5 -1.25\n"2" 22 3\n',  # write.table
        '"y" "x"\n"1" -1.25 4.5\n"2" 3 22\n',
        '"x..cm.","y..cm."\n450,-125\n2200,300\n',
        "Var1,Var2\n4.5,-1.25\n22,3\n",  # MATLAB's writetable
        "Row,pos_1,pos_2\nA,4.5,-1.25\nB,22,3\n",
        "   4.5000000e+00  -1.2500000e+00\n   2.2000000e+01   3.0000000e+00\n",  # save -ascii
        "% y x\n-1.25 4.5\n% moved\n3 22\n",
        "x,y\nm,m\n4.5,-1.25\n22,3\n",
        "seat;y;x\n;[mm];(cm)\nA;-1250;450\nB;3000;2200\n",
        "x (m),y\nmetres,cm\n4.5,-125\n22,300\n",
        "# x y\n# cm cm\n450 -125\n2200 300\n",
        "# x y\n# moved today\n4.5 -1.25\n22 3\n",
        "# <X(m)> <Y(m)> <Z(m)>\n4.5 -1.25 1.5\n22 3 1.5\n",
        "# <Receiver Set: Rx: 2 desks>\n# <X(m)> <Y(m)> <Z(m)> <Distance(m)> <PathLoss(dB)>\n"
        "1 4.5 -1.25 1.5 4.9 75.2\n2 22 3 1.5 22.3 88.4\n",  # Wireless InSite
        "# <X(m)> <Y(m)> <Z(m)>\n     7\t4.5\t-1.25\t1.5\n     9\t22\t3\t1.5\n",
        "# <X(m)> <Y(m)> <Z(m)> \n1 4.5 -1.25 1.5  \n2 22 3 1.5 \n",
        "# Receivers\n# <Rx#> <Y (cm)> <X (cm)>\n1 -125 450\n2 300 2200\n",
        "# x (cm) y (cm) z (cm)\n450 -125 7\n2200 300 7\n",
        "#y[m] x[m]\n-1.25,4.5\n3,22\n",
        "// y, x\n-1.25\t4.5\n3\t22\n",
    ],
)
def test_position_files_as_programs_save_them(file, text):
    assert pl.read_users(file(text)).tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pd.DataFrame(POINTS).to_csv(index=False), "line 1: '0,1' could be a position"),
        (pd.DataFrame(POINTS).to_csv(index=False, sep=" "), "could be a position"),
        (pd.DataFrame(POINTS)[[1, 0]].to_csv(index=False), "could be a position"),
        (pd.DataFrame(POINTS)[[1, 0]].to_csv(), "could be a position"),
        (pd.DataFrame(POINTS).to_csv(header=False), "cannot tell x and y"),
        ('"1","2"\n4.5,-1.25\n', "could be a position"),
        ("x,y\nft,ft\n1,2\n", "line 2: .*'ft' is not a unit"),
        ("# x y\n# ft ft\n1 2\n", "line 2: .*'ft' is not a unit"),
        ("x (cm),y (cm)\nm,m\n1,2\n", "line 2: x is in m here, but in cm"),
        ("x,y\n1,2\nm,m\n", "line 3"),
        ('"","V1"\n"1",4.5\n"2",22\n', "line 1: cannot tell x and y"),
        ("# <X(m)> <Y(m)>\n4.5 -1.25 1.5\n22 3 1.5\n", "3 cells .* Give each column a name"),
        ("# x y\n1 2 3\n2 4 3\n", "3 cells"),
        ("x1,x2\n1,2,3\n", "line 2: 3 cells"),
    ],
)
def test_a_doubtful_header_is_named(file, text, message):
    with pytest.raises(ValueError, match=message):
        pl.read_users(file(text))


def test_a_seat_at_0_1_is_read_where_there_is_no_doubt(file):
    for text in ("x,y\n0,1\n1,2\n", "0.0,1.0\n1,2\n", "A,0,1\nB,1,2\n"):
        assert pl.read_users(file(text)).tolist() == [[0, 1], [1, 2]]


def test_an_origin_moves_the_feed_and_no_seat_through_a_wall(file):
    path = file("x_cm,y_cm\n3220,500\n220,1010\n")
    assert 32.2 - 2.2 > 30
    assert pl.read_users(path, origin=(2.2, 5.1)).tolist() == [[30, -0.1], [0, 5]]
    assert pl.read_users(path, {"y": 5.1, "x": 2.2}).tolist() == [[30, -0.1], [0, 5]]
    with pytest.raises(ValueError, match="origin has 3 values"):
        pl.read_users(path, (0, 0, 3))
