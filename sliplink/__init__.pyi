# The public names. `lazy_loader` reads this file too.

from . import analysis as analysis
from . import figures as figures
from . import genomic as genomic
from . import kmc as kmc
from .api import resume as resume
from .api import simulate as simulate
from .api import simulate_many as simulate_many
from .driver.deck import write_deck as write_deck
from .ensemble.monitor import Progress as Progress
from .ensemble.plans import Plan as Plan
from .ensemble.tasks import Snapshot as Snapshot
from .errors import InputError as InputError
from .errors import ReplicaError as ReplicaError
from .errors import SliplinkError as SliplinkError
from .errors import StoppedError as StoppedError
from .runfolder.genome import GenomeRun as GenomeRun
from .runfolder.genome import open_genome as open_genome
from .runfolder.run import Run as Run
from .runfolder.run import open_run as open_run
from .runfolder.sweep import Sweep as Sweep
from .runfolder.sweep import open_sweep as open_sweep
from .settings import Settings as Settings
from .settings import load_settings as load_settings
