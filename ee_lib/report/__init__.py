"""What ``ee-lib analyze`` finds in a measured series, as JSON, text or one HTML page.

``findings`` joins the analysis: the record's ``timing``, its ``patterns``, the fit that the
``request`` asks for (``fitting``), that fit's numbers (``tail``) and the ``doubts`` about it.
``sections`` puts it into words, and ``text`` and ``page`` lay the words out.
"""
