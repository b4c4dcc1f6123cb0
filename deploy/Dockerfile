FROM python:3.11-slim
COPY pyproject.toml constraints.txt README.md LICENSE* /source/
COPY data /source/data
COPY dbt_like_sql /source/dbt_like_sql
COPY ies_platform /source/ies_platform
WORKDIR /source
# The default torch would bring gigabytes of CUDA.
RUN pip install --no-cache-dir --no-deps "$(grep '^torch==' constraints.txt)+cpu" \
        --index-url https://download.pytorch.org/whl/cpu \
    && pip install --no-cache-dir --constraint constraints.txt ".[cluster]" \
    && useradd --create-home ies \
    && install -d -o ies /var/lib/ies
USER ies
ENV IES_HOME=/var/lib/ies
WORKDIR /var/lib/ies
ENTRYPOINT ["ies"]
