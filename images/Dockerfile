# One image for every server and the operator: its entry point is the tideline command.
# From the root of a checkout:  docker build -f images/Dockerfile -t tideline:0.1.0 .

# Node 24 or later on glibc, with npm.
ARG BASE=docker.io/library/node:24-slim

# `--build-context build=DIR` takes DIR/app in place of this stage, for a machine with no network.
FROM ${BASE} AS build
WORKDIR /source
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY components components
COPY operator operator
COPY bin bin
RUN npx tsc && npm prune --omit=dev --ignore-scripts && mkdir /app && mv package.json bin dist node_modules /app/ \
  && cp -r --parents components/pd/dashboard/page /app/

FROM ${BASE}
COPY --from=build /app /app
ENV NODE_ENV=production
USER 1000:1000
ENTRYPOINT ["node", "/app/bin/tideline.js"]
