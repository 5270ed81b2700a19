"""Write the study's summary.md and its two pictures from its runs.csv."""

from pathlib import Path

import pandas as pd

from cgbench.harness.report import report

HERE = Path(__file__).parent

runs = pd.read_csv(HERE / "runs.csv")
in_family = runs["engine"].str.startswith("cg:")
on_all = runs.groupby("engine")["problem"].transform("size") == runs["problem"].nunique()
runs["engine"] = runs["engine"].str.replace(
    r":(m|memory|maxcor|\w+_size|vector_storage)=11$", ", m = 11", regex=True
)
runs["engine"] = runs["engine"].str.replace("PRECOND_RESTART", "P_R")  # so that the legend has room
runs["engine"] = runs["engine"].str.replace(r"examples/\w+/|:solve", "", regex=True)
family, peers = report(runs[in_family]), report(runs[~in_family & on_all])
parts = {
    "The CG family, under the strong Wolfe search": family,
    "The peers that keep no matrix, on all the problems": peers,
    "All the peers, where n < 1,000": report(runs[~in_family & (runs["n"] < 1000)]),
}
tables = [f"## {title}\n\n{part.render('markdown', table='engines')!s}" for title, part in parts.items()]
(HERE / "summary.md").write_text("\n".join(tables), encoding="utf-8")
family.save(HERE / "family.png", dpi=150)
peers.save(HERE / "peers.png", dpi=150)
