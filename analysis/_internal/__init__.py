"""All that `driver` may import from `analysis` besides its public names. None of it is for users.

It comes in parts, so that a command loads only the libraries that it needs:

    wording  nothing
    places   niching
    papers   niching
    store    pyarrow
    scores   pandas
    report   matplotlib
"""
