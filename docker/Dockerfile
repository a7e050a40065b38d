# From the top of the checkout: docker build --file docker/Dockerfile --target vessel --tag seahold .
# It builds on x86-64 and ARM64. For another ROS 2, add --build-arg ROS_DISTRO=humble.
ARG ROS_DISTRO=jazzy

FROM ros:${ROS_DISTRO}-ros-base AS vessel
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*

# The environment sees ROS's own Python packages. Its messages are compiled against the system's numpy,
# so its major version must stay.
WORKDIR /opt/seahold/src
COPY pyproject.toml .
RUN python3 -m venv --system-site-packages /opt/seahold/venv \
    && /opt/seahold/venv/bin/pip install --no-cache-dir tomli \
    && /opt/seahold/venv/bin/python -c "import numpy, tomli; \
print(f'numpy=={numpy.__version__[0]}.*', *tomli.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
        > /opt/seahold/requirements.txt \
    && /opt/seahold/venv/bin/pip install --no-cache-dir --requirement /opt/seahold/requirements.txt

COPY . .
WORKDIR /opt/seahold
RUN source "/opt/ros/${ROS_DISTRO}/setup.bash" \
    && colcon build --base-paths src --merge-install \
        --cmake-args -DBUILD_TESTING=OFF -DPython3_EXECUTABLE=/opt/seahold/venv/bin/python \
    && install --mode 755 src/docker/entrypoint.sh /entrypoint.sh \
    && /entrypoint.sh seahold prepare \
    && rm -rf build log src \
    && useradd --uid 10001 --groups dialout --home-dir /data --create-home seahold

# Recordings and logs go to /data.
USER 10001
WORKDIR /data
VOLUME /data
STOPSIGNAL SIGINT
# On another model of processor than the one that built the image, the first start compiles for minutes.
HEALTHCHECK --interval=30s --timeout=15s --start-period=5m CMD ["/entrypoint.sh", "seahold", "status"]
ENTRYPOINT ["/entrypoint.sh"]
CMD ["seahold", "up", "--vessel", "/etc/seahold/vessel.yaml"]

FROM vessel AS gazebo
USER 0
RUN apt-get update \
    && apt-get install --yes --no-install-recommends "ros-${ROS_DISTRO}-ros-gz" "ros-${ROS_DISTRO}-rviz2" \
    && rm -rf /var/lib/apt/lists/*
USER 10001
CMD ["ros2", "launch", "seahold_gnc", "gazebo.launch.py", "gui:=false"]
