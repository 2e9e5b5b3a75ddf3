"""Each format as its own library writes it: learned from in Python, and by the command once its
advice to convert has been followed."""

import gzip
import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
import xarray as xr

import laplearn
from harness import BUILD, learn, learn_refused, noise, read, shell
from readings import advice_in, notes_of, values_read

X = (10 * noise(20, 48)).round()
NAMES = [f"Ch{k}" for k in range(20)]
MONTHS = pd.date_range("2000", periods=50, freq="MS").delete([7, 8])
pytestmark = pytest.mark.filterwarnings("ignore")


def python(*arguments, **options):
    return shell(sys.executable, *arguments, env={"PYTHONPATH": str(BUILD / "python")}, **options)


def converted(path, name, *options):
    message = learn_refused(path)
    assert f"{name} format" in message
    program, *words = shlex.split(message.partition("convert it with: ")[2])
    assert program == "python"
    python(*words, *options)
    return words[-1]


def maps():
    coords = {"time": MONTHS, "lat": [30.0, 20, 10, 0], "lon": [0.0, 10, 20, 30, 40]}
    return xr.DataArray(X.T.reshape(48, 4, 5), coords, name="t")


def write_zarr(version):
    packing = {
        "t": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -999, "chunks": (5, 4, 5)}
    }
    maps().to_zarr("my store", zarr_format=version, encoding=packing)
    return "my store"


def write_grib():
    """In a process of its own, as ecCodes brings libraries that clash with others."""
    maps().to_netcdf("maps.nc")
    script = """
import eccodes, xarray as xr
grid = dict(Ni=5, Nj=4, iDirectionIncrementInDegrees=10, jDirectionIncrementInDegrees=10)
grid |= dict(latitudeOfFirstGridPointInDegrees=30, latitudeOfLastGridPointInDegrees=0)
grid |= dict(longitudeOfFirstGridPointInDegrees=0, longitudeOfLastGridPointInDegrees=40)
with open("in.grib", "wb") as file:
    for one in xr.load_dataarray("maps.nc"):
        message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
        date = int(one.time.dt.strftime("%Y%m%d").item())
        for key, value in (grid | dict(dataDate=date, bitsPerValue=24)).items():
            eccodes.codes_set(message, key, value)
        eccodes.codes_set_values(message, one.values.ravel())
        eccodes.codes_write(message, file)
"""
    python("-c", script)
    return "in.grib"


def write_parquet(long):
    frame = pd.DataFrame(X.astype("f4"), pd.Index(NAMES, name="station"), MONTHS.rename("date"))
    (frame.stack().rename("v").reset_index() if long else frame.rename(columns=str)).to_parquet(
        "in.parquet"
    )
    return "in.parquet"


def write_excel():
    with pd.ExcelWriter("in.xlsx") as book:
        pd.DataFrame().to_excel(book, sheet_name="Empty")
        pd.DataFrame(X, NAMES, MONTHS).to_excel(book, sheet_name="Data", startrow=2)
        book.sheets["Data"]["A1"] = "Monthly means"
    return "in.xlsx"


AFFINE = np.array([[0, -2.0, 0, 90], [3, 0, 0, -120], [0, 0, 2.5, 7], [0, 0, 0, 1]])


def image(x=X):
    import nibabel

    volumes = np.zeros((3, 5, 4, x.shape[1]), "f4")
    volumes[1:, :, 1:3] = x.reshape(2, 5, 2, -1)
    return nibabel.Nifti1Image(volumes, AFFINE)


def write_nifti(path):
    image().to_filename(path)
    return path


def write_cifti():
    from nibabel import cifti2

    places = cifti2.BrainModelAxis.from_surface(np.arange(20), 32, "cortex_left")
    cifti2.Cifti2Image(X.T, (cifti2.SeriesAxis(0, 0.72, 48), places)).to_filename("in.dtseries.nii")
    return "in.dtseries.nii"


def recording():
    import mne

    info = mne.create_info([*NAMES, "Status"], 16, ["eeg"] * 20 + ["stim"])
    return mne.io.RawArray(np.vstack([1e-6 * X, np.zeros(48)]), info, verbose="error")


def write_recording(path):
    if path.endswith((".fif", ".gz")):
        recording().save(path, fmt="double")
    else:
        recording().pick("eeg").export(path)
    return path


def write_epochs():
    import mne

    mne.make_fixed_length_epochs(recording(), 1).save("in-epo.fif", fmt="double")
    return "in-epo.fif"


def write_split_eeglab(bare):
    fields = {"nbchan": 20.0, "pnts": 48.0, "trials": 1.0}
    if not bare:
        fields = scipy.io.loadmat(write_recording("whole.set"))
        fields = {key: value for key, value in fields.items() if not key.startswith("__")}
    scipy.io.savemat("in.set", {"EEG": fields | {"data": "in.fdt"}})
    X.T.astype("<f4").tofile("in.fdt")
    return "in.set"


def write_10x(ending):
    os.mkdir("cells")
    opener = gzip.open if ending else open
    with opener(f"cells/matrix.mtx{ending}", "wb") as file:
        scipy.io.mmwrite(file, sp.coo_matrix(np.vstack([X.T, np.full(20, 999)]).astype(int)))
    kinds = ["Gene Expression"] * 48 + ["Antibody Capture"]
    features = [f"id{k}\tg{k}\t{kind}" for k, kind in enumerate(kinds)]
    for name, lines in (("barcodes", NAMES), ("features", features)):
        with opener(f"cells/{name}.tsv{ending}", "wt") as file:
            file.write("\n".join(lines) + "\n")
    return "cells"


CIFTI_NAMES = [f"CORTEX_LEFT {k}" for k in range(20)]
# The format, its writer, the unit of its values, its names, and whether it has dates.
FILES = {
    "zarr 2": ("Zarr", lambda: write_zarr(2), 1, None, True),
    "zarr 3": ("Zarr", lambda: write_zarr(3), 1, None, True),
    "grib": ("GRIB", write_grib, 1, None, True),
    "wide parquet": ("Parquet", lambda: write_parquet(False), 1, NAMES, True),
    "long parquet": ("Parquet", lambda: write_parquet(True), 1, NAMES, True),
    "excel": ("Excel", write_excel, 1, NAMES, True),
    "nifti": ("NIfTI", lambda: write_nifti("in.nii"), 1, None, False),
    "gzipped nifti": ("NIfTI", lambda: write_nifti("in.nii.gz"), 1, None, False),
    "cifti": ("CIFTI", write_cifti, 1, CIFTI_NAMES, False),
    "edf": ("EDF", lambda: write_recording("in.edf"), 1e-6, NAMES, False),
    "fif": ("FIF", lambda: write_recording("in_raw.fif.gz"), 1e-6, NAMES, False),
    "epochs": ("FIF", write_epochs, 1e-6, NAMES, False),
    "eeglab": ("EEGLAB", lambda: write_split_eeglab(False), 1e-6, NAMES, False),
    "bare eeglab": ("EEGLAB", lambda: write_split_eeglab(True), 1, None, False),
    "10x": ("10x", lambda: write_10x(".gz"), 1, NAMES, False),
    "plain 10x": ("10x", lambda: write_10x(""), 1, NAMES, False),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_learned_from_directly_and_after_converting(kind):
    name, write, unit, names, has_dates = FILES[kind]
    path = write()
    script = (
        "import sys, laplearn; laplearn.learn(sys.argv[1], model='correlation').save('direct.h5')"
    )
    python("-c", script, path)
    new = converted(path, name)
    for ranks in (1, 3):
        np.testing.assert_allclose(values_read(new, ranks=ranks) / unit, X, atol=0.01)
    np.testing.assert_allclose(read("signals", "direct.h5") / unit, X, atol=0.01)
    direct, by_command = laplearn.load("direct.h5"), laplearn.load("out.h5")
    assert direct.names == by_command.names == names
    assert direct.input == os.path.abspath(path)
    np.testing.assert_equal(direct.coordinates, by_command.coordinates)
    assert ("Gene Expression" in notes_of(new)) if name == "10x" else notes_of(new) == ""
    if has_dates:
        np.testing.assert_allclose(
            values_read(new, "--select", "time=2001"), X[:, 10:22], atol=0.01
        )
        learn(new, "--anomalies", 12)
        assert read("scaling/signal_phases").tolist() == (MONTHS.month - 1).tolist()


def test_clusters_go_back_on_a_nifti_s_grid():
    x = X + 200 * np.repeat(noise(2, 48), 10, axis=0)
    image(x).to_filename("in.nii.gz")
    learn(converted("in.nii.gz", "NIfTI"), "--model", "log-degree", "--degree", 4)
    for result in (laplearn.load("out.h5"), laplearn.learn(image(x), model="log-degree", degree=4)):
        found = result.to_nifti(clusters=2)
        np.testing.assert_allclose(found.affine, AFFINE, atol=1e-9)
        wanted = np.zeros((3, 5, 4))
        wanted[1, :, 1:3], wanted[2, :, 1:3] = 1, 2
        np.testing.assert_array_equal(found.get_fdata(), wanted)
    plane = laplearn.learn(image(x), select={"k": 2}).to_nifti(np.arange(10.0))
    assert plane.shape == (3, 5, 1)
    np.testing.assert_allclose(plane.affine @ [1, 2, 0, 1], AFFINE @ [1, 2, 2, 1], atol=1e-9)


def test_objects_and_lists_of_runs():
    raw = recording()
    raw.info["bads"] = ["Ch0"]
    result = laplearn.learn(raw, select={"time": (1, None)}, model="correlation")
    np.testing.assert_allclose(result.signals, 1e-6 * X[1:, 16:], atol=1e-15)
    assert result.names == NAMES[1:]
    raw.set_channel_types({"Ch1": "mag"}, verbose="error")
    assert 'select="channel_type=mag"' in laplearn.learn(raw).summary["notes"][0]
    image(X[:, :20] + 500 * noise(20, 1)).to_filename("first.nii")
    joined = laplearn.learn(["first.nii", image(X[:, 20:])], per_file=True, n_jobs=2)
    right = laplearn.learn([X[:, :20], X[:, 20:]], per_file=True)
    assert abs(joined.laplacian - right.laplacian).max() < 1e-3


def test_a_store_with_several_variables_and_levels():
    levels = xr.concat([maps(), -maps()], pd.Index([850, 500], name="level"))
    xr.Dataset({"t": levels, "u": 2 * maps()}).to_zarr("store")
    new = converted("store", "Zarr")
    note = notes_of(new, "--dataset", "t")
    np.testing.assert_allclose(
        values_read(new, "--dataset", "t", *advice_in(note, "--select")), X, atol=1e-9
    )
    converted("store", "Zarr", "--dataset", "t", "--select", "level=500", "--select", "time=2000")
    np.testing.assert_allclose(values_read(new), -X[:, :10], atol=1e-9)


def test_convert_s_own_refusals_can_be_followed_and_leave_nothing():
    with pd.ExcelWriter("in.xlsx") as book:
        for name in ("First year", "Second"):
            pd.DataFrame(X, NAMES).add_prefix("t").to_excel(book, sheet_name=name)
    Path("cut.nii").write_bytes(Path(write_nifti("in.nii")).read_bytes()[:2000])
    convert = ("-m", "laplearn", "convert")
    before = set(os.listdir())
    assert (
        "cannot read cut.nii as NIfTI" in python(*convert, "cut.nii", "-o", "new", status=2).stderr
    )
    assert "is the input" in python(*convert, "in.nii", "-o", "in.nii", status=2).stderr
    message = python(*convert, "in.xlsx", "-o", "new", status=2).stderr
    assert set(os.listdir()) == before
    python(*convert, "in.xlsx", "-o", "new", *advice_in(message, "--dataset"))
    np.testing.assert_allclose(values_read("new"), X, atol=1e-9)


def test_a_missing_library_is_named_with_its_pip_line(monkeypatch):
    path = write_nifti("in.nii")
    monkeypatch.setitem(sys.modules, "nibabel", None)
    with pytest.raises(ImportError, match="pip install nibabel$"):
        laplearn.learn(path)


def as_read(given, **reading):
    return laplearn.learn(given, model="correlation", **reading)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(NAMES),
        pd.RangeIndex(100, 120, name="id"),
        pd.Index([1, 2] * 10, name="group"),
        pd.MultiIndex.from_product([range(4), range(5)], names=["subject", "region"]),
    ],
)
def test_a_parquet_file_s_index_is_never_data(index):
    pd.DataFrame(X, index).rename(columns=str).to_parquet("in.parquet")
    result = as_read("in.parquet")
    np.testing.assert_allclose(result.signals, X, atol=1e-9)
    assert result.names[0] in (str(index[0]), "0 / 0")


def test_a_long_table_in_partitions_or_with_merged_cells():
    keys = pd.MultiIndex.from_product([NAMES, MONTHS], names=["station", "date"])
    frame = pd.DataFrame({"value": X.ravel()}, keys)
    frame.to_excel("in.xlsx")
    frame = frame.reset_index()
    frame.assign(year=frame["date"].dt.year).to_parquet("parts", partition_cols=["year"])
    for path, name in (("in.xlsx", "Excel"), ("parts", "Parquet")):
        np.testing.assert_allclose(as_read(path).signals, X, atol=1e-9)
        np.testing.assert_allclose(values_read(converted(path, name)), X, atol=1e-9)


def test_a_day_of_an_hourly_sheet():
    pd.DataFrame(X.T, pd.date_range("2020", periods=48, freq="h"), NAMES).to_excel("in.xlsx")
    found = as_read("in.xlsx", vertices="columns", select={"time": "2020-01-02"}).signals
    np.testing.assert_allclose(found, X[:, 24:], atol=1e-9)


def test_one_variable_of_a_store_and_a_store_of_plain_arrays():
    import zarr

    np.testing.assert_allclose(as_read(write_zarr(3) + "/t").signals, X, atol=1e-9)
    zarr.open_group("plain", mode="w")["data"] = X
    np.testing.assert_allclose(as_read("plain").signals, X, atol=1e-9)


def test_an_edf_s_other_sensors_are_left_out_whatever_it_is_called():
    recording().pick("eeg").rename_channels({"Ch3": "ECG II"}).export("in.edf")
    os.rename("in.edf", "night.rec")
    assert as_read("night.rec").names == NAMES[:3] + NAMES[4:]


def test_volumes_in_files_of_their_own():
    paths = [f"{k}.nii" for k in range(12)]
    for k, path in enumerate(paths):
        image(X + 0.5).slicer[..., k].to_filename(path)
    result = as_read(paths)
    np.testing.assert_allclose(result.signals, X[:, :12] + 0.5, atol=1e-9)
    np.testing.assert_allclose(result.to_nifti(np.ones(20)).affine, AFFINE, atol=1e-9)
