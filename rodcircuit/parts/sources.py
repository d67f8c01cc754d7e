"""The sources that parameters cite, and the full reference of each paper."""

PAPER = "van Rossum & Smith 1998"
SCHEIN_2005 = "Schein & Ahmad 2005"
SCHEIN_2006 = "Schein & Ahmad 2006"
QUASTEL = "Quastel 1997"
OLTEDAL = "Oltedal et al. 2007"
BERNTSON = "Berntson et al. 2004"
LI = "Li et al. 2012"
HAYS = "Hays et al. 2021"
CHEN = "Chen et al. 2024"
DUNN = "Dunn et al. 2006"
SARRIA = "Sarria et al. 2015"
HETLING = "Hetling & Pepperberg 1999"
CHOSEN = "chosen"
OURS = "ours"

REFERENCES = {
    PAPER: f"{PAPER}, Visual Neuroscience 15: 809-821",
    SCHEIN_2005: f"{SCHEIN_2005}, Biophysical Journal 89: 3931",
    SCHEIN_2006: f"{SCHEIN_2006}, Biophysical Journal 91: 3257-3267",
    QUASTEL: f"{QUASTEL}, Biophysical Journal",
    OLTEDAL: OLTEDAL,
    BERNTSON: f"{BERNTSON}, Visual Neuroscience 21: 913",
    LI: LI,
    HAYS: f"{HAYS}, eLife 67446",
    CHEN: f"{CHEN}, eLife 93795",
    DUNN: f"{DUNN}, Journal of Neuroscience 26: 3959",
    SARRIA: f"{SARRIA}, eLife 06358",
    HETLING: HETLING,
    "Berntson, Smith & Taylor 2004": "Berntson, Smith & Taylor 2004, Visual Neuroscience",
    "Rao, Buchsbaum & Sterling 1994": "Rao, Buchsbaum & Sterling 1994, Biophysical Journal",
    "Trexler, Casti & Zhang 2011": "Trexler, Casti & Zhang 2011, Visual Neuroscience, doi:10.1017/S0952523810000301",
}


def papers_in(source: str) -> list[str]:
    """Return the papers that the text of a source names."""
    return [each for each in REFERENCES if each in source]
