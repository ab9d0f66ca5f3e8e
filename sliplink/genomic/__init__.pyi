# The public names. `lazy_loader` reads this file too.

from .chrom_sizes import read_chrom_sizes as read_chrom_sizes
from .locus import Locus as Locus
from .locus import read_locus as read_locus
from .loops import Loops as Loops
from .loops import read_loops as read_loops
from .region import Region as Region
from .region import parse_region as parse_region
from .sites import Track as Track
from .sites import read_ctcf_sites as read_ctcf_sites
from .sites import read_motifs as read_motifs
from .sites import read_track as read_track
from .traces import Traces as Traces
from .traces import read_traces as read_traces
