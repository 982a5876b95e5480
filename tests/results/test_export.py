"""Exports, opened by the libraries of the programs that they are for."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_LINE
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOHDF import vtkHDFReader

import falsework
from falsework.cli import app
from falsework.results.export import export
from falsework.results.tables import TABLES


def test_the_command_writes_the_history_unrounded(saved, result, tmp_path):
    output = tmp_path / "new folder" / "tower.CSV"
    done = CliRunner().invoke(app, ["export", str(saved), "-o", str(output), "--json"], catch_exceptions=False)
    assert json.loads(done.stdout) == {"output": str(output)}
    table = pd.read_csv(output, index_col="step")
    pd.testing.assert_frame_equal(table, result.history, rtol=1e-12, atol=0, check_index_type=False)


@pytest.mark.parametrize("name", ["result", "bar"])
def test_csv_and_excel_hold_the_same_tables(name, request, tmp_path):
    result = request.getfixturevalue(name)
    export(result, tmp_path / "all.xlsx")
    sheets = pd.read_excel(tmp_path / "all.xlsx", sheet_name=None)
    assert list(sheets) == [*TABLES, "units"]
    for table in TABLES:
        export(result, tmp_path / "one.csv", table)
        rows = pd.read_csv(tmp_path / "one.csv")
        assert (list(rows), len(rows)) == (list(sheets[table]), len(sheets[table]))
        for column in rows.select_dtypes("number").dropna(axis=1):
            np.testing.assert_allclose(sheets[table][column].astype(float), rows[column], rtol=1e-14)


def test_the_workbook_names_levels_and_units(result, tmp_path):
    export(result, tmp_path / "tower.xlsx")
    sheets = pd.read_excel(tmp_path / "tower.xlsx", sheet_name=None)
    np.testing.assert_allclose(sheets["levels"]["capacity_1"], result.arrays["levels/capacity"][:, 0])
    units = sheets["units"].set_index(["sheet", "column"])["unit"]
    assert (units["history", "pressure"], units["levels", "demand_2"], units["reactions", "Fz"]) == (
        "N/mm2",
        "N mm",
        "N",
    )
    summary = sheets["summary"].set_index("key")["value"]
    assert (summary["name"], summary["I_R"]) == ("Pier 3 – süd", pytest.approx(result.summary["I_R"]))
    assert sheets["reactions"]["Fz"].max() == pytest.approx(result.summary["peak_leg_load"])


def test_names_stay_text_in_excel(bar, tmp_path):
    export(bar, tmp_path / "bar.xlsx")
    book = openpyxl.load_workbook(tmp_path / "bar.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "inlineStr"}
    assert {"=1+1", "#N/A", '@SUM(A1), "x"'} <= {cell.value for cell in cells}


def test_names_stay_text_in_csv_and_numbers_stay_numbers(bar, tmp_path):
    for table in ("summary", "parts", "reactions"):
        export(bar, tmp_path / f"{table}.csv", table)
    assert pd.read_csv(tmp_path / "summary.csv", index_col="key")["value"]["name"] == "'=1+1"
    assert pd.read_csv(tmp_path / "parts.csv")["id"][0] == '\'@SUM(A1), "x"'
    assert pd.read_csv(tmp_path / "reactions.csv")["Fz"][0] == pytest.approx(-10_000, rel=1e-4)


def open_with_vtk(result, path):
    export(result, path)
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    return reader, reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())


def test_vtk_reads_every_step(result, tmp_path):
    arrays = result.arrays
    reader, times = open_with_vtk(result, tmp_path / "tower.vtkhdf")
    np.testing.assert_array_equal(times, arrays["time"][arrays["shapes/step_number"]])
    for shape, time in enumerate(times):
        reader.UpdateTimeStep(time)
        grid = reader.GetOutputDataObject(0)
        moved = arrays["shapes/displacement"][shape]
        np.testing.assert_array_equal(vtk_to_numpy(grid.GetPoints().GetData()), arrays["mesh/points"] + moved)
        np.testing.assert_array_equal(vtk_to_numpy(grid.GetPointData().GetArray("displacement")), moved)
        strain = vtk_to_numpy(grid.GetCellData().GetArray("plastic_strain"))
        np.testing.assert_array_equal(strain, arrays["shapes/plastic_strain"][shape])
    assert {grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())} == {VTK_LINE}
    np.testing.assert_array_equal(vtk_to_numpy(grid.GetCells().GetConnectivityArray()), arrays["mesh/elements"].ravel())
    part, damage = (vtk_to_numpy(grid.GetCellData().GetArray(name)) for name in ("part", "damage"))
    assert damage.max() > 0
    np.testing.assert_allclose(damage, result.parts["damage"].to_numpy()[part], rtol=1e-6)


def test_vtk_shows_a_bar_stretched_by_fl_over_ea(bar, tmp_path):
    reader, times = open_with_vtk(bar, tmp_path / "bar.vtkhdf")
    reader.UpdateTimeStep(times[-1])
    grid = reader.GetOutputDataObject(0)
    assert grid.GetBounds()[5] - 1000 == pytest.approx(10_000 * 1000 / (200_000 * 100), rel=1e-3)
    np.testing.assert_allclose(vtk_to_numpy(grid.GetCellData().GetArray("axial_force")), 10_000, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("out.xls", None, r"\.csv, \.xlsx or \.vtkhdf"),
        ("out.csv", "falures", "'failures'"),
        ("out.xlsx", "parts", "CSV"),
    ],
)
def test_a_bad_request_names_the_mend(result, tmp_path, name, table, message):
    with pytest.raises(falsework.InputError, match=message):
        export(result, tmp_path / name, table)
    assert list(tmp_path.iterdir()) == []
