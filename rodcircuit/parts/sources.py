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
}
