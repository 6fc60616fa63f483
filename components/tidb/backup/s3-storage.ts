import {
  DeleteObjectCommand,
  GetObjectCommand,
  NoSuchKey,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import type { Storage } from './storage.ts';

/** Credentials come from the SDK's usual places. The URL may set `region`, `endpoint` and `force-path-style`. */
export function openS3Storage({ href, hostname: Bucket, pathname, searchParams }: URL): Storage {
  const endpoint = searchParams.get('endpoint') ?? undefined;
  const client = new S3Client({
    endpoint,
    region: searchParams.get('region') ?? process.env.AWS_REGION ?? 'us-east-1',
    forcePathStyle: (searchParams.get('force-path-style') ?? String(endpoint !== undefined)) === 'true',
  });
  const folder = decodeURIComponent(pathname).replace(/^\/|\/$/g, '');
  const Prefix = folder === '' ? '' : `${folder}/`;
  return {
    url: href,
    async list() {
      const names: string[] = [];
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix, Delimiter: '/' })) {
        names.push(...Contents.map(({ Key = '' }) => Key.slice(Prefix.length)));
      }
      return names;
    },
    async read(name) {
      try {
        const { Body } = await client.send(new GetObjectCommand({ Bucket, Key: Prefix + name }));
        return Buffer.from((await Body?.transformToByteArray()) ?? []);
      } catch (error) {
        if (error instanceof NoSuchKey) return undefined;
        throw error;
      }
    },
    async write(name, Body) {
      await client.send(new PutObjectCommand({ Bucket, Key: Prefix + name, Body }));
    },
    async remove(name) {
      await client.send(new DeleteObjectCommand({ Bucket, Key: Prefix + name }));
    },
  };
}
