"""The registry. An algorithm is one module and one line here."""

from niching._algorithms.algorithm import Algorithm
from niching._algorithms.hop_es import search as hop_es
from niching._algorithms.papers import dnpso, fbk_de, mahde, meda
from niching._algorithms.papers.dsde import search as dsde
from niching._algorithms.rivals import (
    am_aco,
    cde,
    de_nrand,
    lips,
    mommop,
    nea2,
    neighbourhood_de,
    rade,
    ring_pso,
    rr_cma_es,
    sde,
    self_cde,
)
from niching._algorithms.rivals.emo_mmo import search as emo_mmo
from niching._algorithms.rivals.hillvallea import search as hillvallea
from niching._algorithms.rivals.nbnc_pso_es import search as nbnc_pso_es
from niching._algorithms.rivals.nmmso import search as nmmso
from niching._algorithms.rivals.rs_cmsa_es2 import search as rs_cmsa_es2
from niching._algorithms.rivals.vncde import search as vncde
from niching._algorithms.uncompiled import multistart, solver

ALGORITHMS: dict[str, Algorithm] = {
    "dsde": dsde.DSDE,
    "dsde-c": dsde.DSDE_C,
    "mahde": mahde.MAHDE,
    "fbk-de": fbk_de.FBK_DE,
    "dnpso": dnpso.DNPSO,
    "lmceda": meda.LMCEDA,
    "lmseda": meda.LMSEDA,
    "cde": cde.CDE,
    "sde": sde.SDE,
    "ncde": neighbourhood_de.NCDE,
    "nsde": neighbourhood_de.NSDE,
    "r2pso": ring_pso.R2PSO,
    "r3pso": ring_pso.R3PSO,
    "lips": lips.LIPS,
    "self-ccde": self_cde.SELF_CCDE,
    "self-csde": self_cde.SELF_CSDE,
    "lamc-aco": am_aco.LAMC_ACO,
    "lams-aco": am_aco.LAMS_ACO,
    "mommop": mommop.MOMMOP,
    "nea2": nea2.NEA2,
    "nmmso": nmmso.NMMSO,
    "emo-mmo": emo_mmo.EMO_MMO,
    "vncde": vncde.VNCDE,
    "de-nrand": de_nrand.DE_NRAND,
    "rade": rade.RADE,
    "rs-cmsa-es2": rs_cmsa_es2.RS_CMSA_ES2,
    "hillvallea": hillvallea.HILLVALLEA,
    "rr-cma-es": rr_cma_es.RR_CMA_ES,
    "nbnc-pso-es": nbnc_pso_es.NBNC_PSO_ES,
    "hop-es": hop_es.HOP_ES,
    "solver": solver.SOLVER,
    "multistart": multistart.MULTISTART,
}
