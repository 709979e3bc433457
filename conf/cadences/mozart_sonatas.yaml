# The DCML annotations of Mozart's piano sonatas.
name: mozart_sonatas
