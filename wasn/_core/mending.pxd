from .mesh cimport Mesh
from .predicates cimport Site

cdef int mend(Mesh mesh, Site* old_sites) except -1 nogil
