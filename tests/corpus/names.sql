select @
select @ from t
select @, 1
select @.a from t
select t.@ from t
select @.t.a from t
select main.@.a from t
select @.* from t
select @(1)
select @ /* */ (1)
select @()
select 1 + @(a) from t
select - @ from t
select @ isnull as x from t
select @ not null from t
select @ a from t
select @ as a from t
select a @ from t
select a @
select a @, b from t
select a as @ from t
select a b @ from t
select * @ from t
select (a) @ from t
select (a) @
select max(a) @
select max(a) @ from t
select max(a) @, 1 from t
select (select max(a) @) from t
select 1 + max(1) @ union select 1
select max(1) @ order by 1
select max(1) @ where 1
select max(1) @ window w as ()
select max(a) filter (where 1) @ from t
select max(a) over () @ from t
select max(a) over w @ from t window w as ()
select max(a) over @ from t
select max(a) over /**/ @
select max(a) over (@) from t
select max(a) over (@ order by a) from t
select max(a) over (partition by @) from t
select max(a) over (order by @ desc) from t
select max(a) over (rows @ preceding) from t
select max(a) over (rows between 1 preceding and @ following) from t
select a from t window @ as ()
select 1 window @ as ()
select a from t window w as (), @ as ()
select a @ window w as ()
select case @ when 1 then 2 end from t
select case when @ then @ else @ end from t
select case when 1 then @ end as x from t
select cast(@ as int) from t
select cast(a as @) from t
select cast(a as int @) from t
select cast(a as @ int) from t
select cast(a as @(1)) from t
select a collate @ from t
select a in @ from t
select a in @(1) from t
select a like @ escape @ from t
select a between @ and @ from t
select a is @ from t
select distinct @ from t
select max(distinct @) from t
select * from @
select * from @.t
select * from main.@
select * from @(1)
select * from t @
select * from t as @
select * from t @ where 1
select * from t @ join u
select * from t @ left join u
select * from t @ window w as ()
select * from t @ indexed by i
select * from t @ not indexed
select * from t indexed by @
select * from t join @
select * from t join u @ on 1
select * from t join u @ using (a)
select * from t join u using (@)
select * from t join u on @
select * from t join u on (1) @
select * from (select 1) @
select * from (select 1) @, u
select * from (select 1) @ join u
select * from (select 1) @ left join u
select * from (select 1) @ window w as ()
select * from (select 1) @ limit 1
select * from t join (u) @ on 1
select * from t join (u) @ using (a)
select * from json_each(1) @ group by 1
select * from t where @
select * from t where max(a) @
select * from t group by @ having @
select * from t order by @
select * from t order by @ nulls first
select * from t limit @ offset @
with @ as (select 1) select 1
with @(a) as (select 1) select 1
with c(@) as (select 1) select 1
with recursive @ as (select 1) select 1
values (@)
insert into @ values (1)
insert into @(a) values (1)
insert into t as @ values (1, 2)
insert into t(@) values (1)
insert into t select 1, max(1) @ returning a
insert into t select 1, max(1) @ on conflict do nothing
insert into t values (1, 2) on conflict (@) do update set @ = 1
insert into t values (1, 2) returning @
insert into t values (1, 2) returning a @
insert into t values (1, 2) returning abs(a) @, b
update @ set a = 1
update t as @ set a = 1
update t set @ = 1
update t set (@, b) = (1, 2)
update t set a = @ from u @ where 1
delete from @
delete from t as @ where 1
create table @(a)
create table @.n(a)
create table if not exists @(a)
create table @ as select 1
create table n(@)
create table n(b, @ int)
create table n(b, @ int as (1))
create table n(b, @ null as (1))
create table n(b, @ always as (1))
create table n(b, window @ as (1))
create table n(a @)
create table n(a @, b)
create table n(a int @)
create table n(a @ int)
create table n(a @(1))
create table n(a int(1) @)
create table n(a @ always)
create table n(a generated @)
create table n(a generated always @)
create table n(a @ not null)
create table n(a not null @)
create table n(b, a @ as (1))
create table n(b, a @ generated always as (1))
create table n(b, a not null generated @ as (1))
create table n(a default @)
create table n(a default @ not null)
create table n(a collate @)
create table n(a constraint @ null)
create table n(a references @)
create table n(a references @(a))
create table n(a references t(@))
create table n(a references t match @)
create table n(a check (@))
create table n(a, constraint @ unique (a))
create table n(a, primary key (@))
create table n(a, foreign key (@) references t)
create view @ as select 1
create view @(a) as select 1
create view v(@) as select 1
create index @ on t(a)
create index j on @(a)
create index j on t(@)
create trigger @ insert on t begin select 1; end
create trigger g update of @ on t begin select 1; end
create trigger g insert on t when @ begin select @; end
create trigger g insert on t begin select raise(fail, @); end
create trigger g insert on t begin delete from @; end
create virtual table @ using fts5(a)
create virtual table v using @
create virtual table v using @(a)
create virtual table v using m(@)
create virtual table v using m(@ a as b)
create virtual table v using m((a) @ (b))
alter table @ rename to n
alter table t rename to @
alter table t rename @ to c
alter table t rename column a to @
alter table t add @
alter table t add c @
alter table t add column @ int
alter table t drop @
drop table @
drop table if exists @
drop index @
drop view @
drop trigger @
begin transaction @
savepoint @
release @
rollback to @
pragma @
pragma @(1)
pragma @.p
pragma p = @
pragma p(@)
attach ':memory:' as @
detach @
analyze @
reindex @
vacuum @
