import numpy as np

CASE = "--agents 3 --arrival-rate 0.8 --rates 2,1,3,1 --max-wait 1"


def test_export_writes_the_states_that_it_reports(run, tmp_path):
    reported = run(f"export {CASE} --queue-cap 4 --out process.npz --json").json
    with np.load(tmp_path / "process.npz") as arrays:
        assert len(arrays["states"]) == reported["states"] == 84 + 4 * 56


def test_export_prints_the_query_for_a_model_checker(run, tmp_path):
    done = run(f"export {CASE} --out process.prism")
    assert done.status == 0
    assert "multi(" in done.out.splitlines()[-1]
    assert "endmodule" in (tmp_path / "process.prism").read_text()


def test_export_refuses_another_kind_of_file(run, tmp_path):
    assert ".prism" in run(f"export {CASE} --out process.txt").refusal
    assert not list(tmp_path.iterdir())
